"""Cut a stream into frames at a marker, however the stream arrives."""

from typing import NamedTuple

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.marker.tracker import Tracker, evidence

PREAMBLE = signs("01" * 8)
# Bits of evidence, with those of a preamble, that chance gives about once in four million symbols.
SURE_MARKER = 23.0
# The sizes that markers have, commonest first, and how many bits of one may pass for its preamble.
USUAL_SIZES = (32, 16, 24, 64, 48, 40, 8)
PREAMBLE_KEPT = 7
LIKE_PREAMBLE = (0, 1, 2, 3, 4)


class _Hit(NamedTuple):
    place: int
    polarity: int
    sure: bool


class MarkerReceiver:
    """Frames have `size` symbols. In bursts they have at most that, and a sure marker ends the one before."""

    def __init__(self, bits: str, period: int | None, overlap: int, size: int) -> None:
        self._signs, self._period, self._size = signs(bits), period, size
        self._lead = len(bits) - overlap
        self._starts = likely_starts(bits, overlap, bool(period))
        self._tracker = Tracker(bits, period)
        self._held = Stream(np.empty(0, np.float32))
        self._waiting: list[_Hit] = []

    def push(self, chunk: Stream, final: bool) -> Frames:
        held = self._held.followed_by(chunk)
        values = np.require(held.values, np.float32, ["C", "W"])
        for place, polarity in self._tracker.advance(values, final).tolist():
            self._waiting.append(
                _Hit(place, polarity, bool(self._period) or is_sure(values, place, self._signs))
            )
        known = len(values) if self._period else self._tracker.settled
        frames, done = [], 0
        for hit in self._waiting:
            start, stop = hit.place + self._lead, self._end_of(done)
            if stop > known and not final:
                break
            done += 1
            if start < min(stop, len(values)) and (stop <= len(values) or not self._period):
                upright = values[start:stop] * np.float32(hit.polarity)
                frames.append(Frame(upright, held.place(start), doubtful=not hit.sure))
        needed = [self._tracker.settled, len(values), *(hit.place for hit in self._waiting[done : done + 1])]
        used = max(0, min(needed) - len(PREAMBLE))
        self._waiting = [hit._replace(place=hit.place - used) for hit in self._waiting[done:]]
        self._tracker.drop(used)
        self._held = held.rest(used)
        return Frames(tuple(frames), not self._period, self._starts)

    def _end_of(self, index: int) -> int:
        latest = self._waiting[index].place + self._lead + self._size
        for later in range(index + 1, 0 if self._period else len(self._waiting)):
            if self._waiting[later].sure or self._waiting[later].place >= latest:
                return min(self._waiting[later].place, latest)
        return latest


def is_sure(values: Floats, place: int, marker: Floats) -> bool:
    """Whether chance cannot explain the marker at `place`, with any preamble before it."""
    before = abs(evidence(values, place - len(PREAMBLE), PREAMBLE)) if place >= len(PREAMBLE) else 0
    return abs(evidence(values, place, marker)) + max(0, before - 2) >= SURE_MARKER


def likely_starts(bits: str, overlap: int, periodic: bool) -> tuple[int, ...]:
    """Where the content of a frame may begin, if the marker's last `overlap` bits may be a header."""
    if not overlap:
        return (0,)
    after_preamble = bits[:PREAMBLE_KEPT] in ("0101010", "1010101")
    firsts = [PREAMBLE_KEPT - like for like in LIKE_PREAMBLE] if after_preamble else [0]
    lead = len(bits) - overlap
    starts = [first + size - lead for size in USUAL_SIZES for first in firsts]
    # A marker at a period needs no preamble, and may only begin like one.
    starts = [overlap] * (after_preamble and periodic and len(bits) == USUAL_SIZES[0]) + starts
    return tuple(dict.fromkeys(start for start in [*starts, overlap] if start >= 0))
