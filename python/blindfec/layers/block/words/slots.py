"""Where a Framing expects words: at a fixed spacing, or behind each marker."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Flags, Floats, Integers
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.tracker import Tracker

LONGEST_BURST = 1 << 20
# A word's first symbol, its polarity (1 or -1), the place of its marker, and its number behind that.
SLOT = np.dtype([("place", np.int64), ("sign", np.int64), ("marker", np.int64), ("index", np.int64)])
Slots = NDArray[Any]


def make_slots(places: Any, signs: Any = 1, markers: Any = 0, indices: Any = 0) -> Slots:
    slots = np.empty(len(places), SLOT)
    slots["place"], slots["sign"], slots["marker"], slots["index"] = places, signs, markers, indices
    return slots


def moved(slots: Slots, shift: Any, sign: Any = 1) -> Slots:
    return make_slots(slots["place"] + shift, slots["sign"] * sign, slots["marker"], slots["index"])


def moved_behind(slots: Slots, marker: int, shift: int, sign: int) -> Slots:
    """With those behind one marker moved. Words without a marker all have marker 0."""
    behind = slots["marker"] == marker
    return moved(slots, behind * shift, np.where(behind, sign, 1))


class CountedSlots:
    """Words every period from the offset. `needed` is the first place that a later word can have."""

    def __init__(self, framing: Framing) -> None:
        self.needed, self.sign = framing.offset, -1 if framing.inverted else 1
        self._n, self._period = framing.n, framing.period or framing.n

    def advance(self, values: Floats, origin: int, final: bool) -> Slots:
        """The new words that are whole among `values`, which begin at place `origin`."""
        places = np.arange(self.needed, origin + len(values) - self._n + 1, self._period)
        self.needed += len(places) * self._period
        return make_slots(places, self.sign)

    def follow(self, marker: int, shift: int, sign: int) -> None:
        """Move every later word."""
        self.needed, self.sign = self.needed + shift, self.sign * sign


class MarkedSlots:
    """Words behind each marker. `needed` is the first place that a later word or marker can have."""

    def __init__(self, framing: Framing) -> None:
        assert framing.marker
        self.needed = 0
        self._markers = np.empty(0, np.int64)
        self._followed = (0, 0, 1)  # the marker whose words have slipped, their shift and their polarity
        self._n, self._period = framing.n, framing.period
        self._words = framing.words or max(1, LONGEST_BURST // framing.n)
        self._lead = len(framing.marker) + framing.gap
        self._tracker = Tracker(framing.marker, framing.period)
        self._at_start = framing.period is not None
        self._open = np.empty((0, 3), np.int64)  # markers with words to come: place, polarity, words given

    @property
    def settled(self) -> int:
        """No marker is still to be found before this place."""
        return self.needed + self._tracker.settled

    def advance(self, values: Floats, origin: int, final: bool) -> Slots:
        n, period, end = self._n, self._period, origin + len(values)
        found = self._tracker.advance(values[self.needed - origin :], final)
        found[:, 0] += self.needed
        self._markers = np.append(self._markers, found[:, 0])
        markers = np.vstack([self._open, np.column_stack([found, np.zeros(len(found), np.int64)])])
        if self._at_start and period:
            if len(found) and found[0, 0] < period:  # the capture began after a marker, but holds its words
                place = found[0, 0] - period
                lost = min(self._words, max(0, -((place + self._lead) // n)))
                markers = np.vstack([[place, found[0, 1], lost], markers])
            self._at_start = not len(found) and self.settled < period

        starts, given = markers[:, 0] + self._lead, markers[:, 2]
        ends = np.full(len(markers), end)
        if not period and len(markers):  # a burst also ends where the next begins
            ends = np.append(markers[1:, 0], end if final else self.settled)
        ready = np.maximum(given, np.minimum((ends - starts) // n, self._words))
        owner = np.repeat(np.arange(len(markers)), ready - given)
        index = np.arange(len(owner)) - np.repeat(np.cumsum(ready - given) - ready, ready - given)
        slots = make_slots(starts[owner] + index * n, markers[owner, 1], markers[owner, 0], index)

        markers[:, 2] = ready
        unfinished = ready < self._words
        if not period:
            unfinished[:-1] = False
        self._open = markers[unfinished]
        if not self._at_start:
            needed = max(
                self.needed, int((starts + ready * n)[unfinished].min(initial=min(self.settled, end)))
            )
            self._tracker.drop(needed - self.needed)
            self.needed = needed
        marker, shift, sign = self._followed
        return moved_behind(slots, marker, shift, sign)

    def follow(self, marker: int, shift: int, sign: int) -> None:
        """Move the later words behind this marker."""
        _, earlier_shift, earlier_sign = self._followed if self._followed[0] == marker else (0, 0, 1)
        self._followed = (marker, earlier_shift + shift, earlier_sign * sign)

    def slips(self, slots: Slots, reach: int) -> tuple[Integers, Flags]:
        """The shift, up to `reach`, that each word's next marker shows, and whether that is known yet."""
        if not self._period:
            return np.zeros(len(slots), np.int64), np.ones(len(slots), bool)
        following = np.searchsorted(self._markers, slots["marker"], "right")
        found, due = following < len(self._markers), slots["marker"] + self._period
        places = np.append(self._markers, 0)[following]
        moved_by = slots["place"] - slots["marker"] - self._lead - slots["index"] * self._n
        near = found & (np.abs(places - due) <= reach)
        return np.where(near, places - due - moved_by, 0), found | (self.settled > due + reach)

    def forget(self, before: int) -> None:
        """No word before this place will be asked about."""
        self._markers = self._markers[self._markers >= before]


def slots_for(framing: Framing) -> CountedSlots | MarkedSlots:
    return MarkedSlots(framing) if framing.marker else CountedSlots(framing)
