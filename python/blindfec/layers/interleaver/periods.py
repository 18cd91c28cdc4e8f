"""Cut a stream at a short periodic marker, into rows that keep their count across gaps."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.layers.base.signal import Stream
from blindfec.layers.marker.tracker import Tracker

VOTERS = 2  # markers on each side that vote on a row's polarity, since DVB inverts every eighth


class PeriodCutter:
    """Gives one row of `period` symbols for each marker, and up to `longest_gap` erased rows for a gap."""

    def __init__(self, marker: str, period: int, longest_gap: int) -> None:
        self._tracker, self._period, self._longest_gap = Tracker(marker, period), period, longest_gap
        self._held = np.empty(0, np.float32)
        self._markers = np.empty((0, 2), np.int64)  # the place and polarity of each that has no row yet
        self._earlier = np.zeros(VOTERS, np.int64)  # the polarities before them
        self._last: int | None = None  # the place of the last row

    def push(self, chunk: Stream, final: bool) -> tuple[Floats, Integers]:
        """The rows that this chunk completes, and the place of each in the capture."""
        stream = replace(chunk, origin=chunk.origin - len(self._held) * chunk.step)
        values = np.concatenate([self._held, chunk.values]).astype(np.float32, copy=False)
        markers = np.concatenate([self._markers, self._tracker.advance(values, final)])
        polarities = np.concatenate([self._earlier, markers[:, 1], np.zeros(VOTERS, np.int64)])
        # A row whose voters will never come must not hold the stream in memory.
        voted = np.arange(len(markers)) < len(markers) - VOTERS
        voted |= markers[:, 0] + (VOTERS + 1) * self._period < self._tracker.settled
        count = np.count_nonzero((voted | final) & (markers[:, 0] + self._period <= len(values)))
        votes = sum(polarities[shift : shift + count] for shift in range(2 * VOTERS + 1))
        starts = markers[:count, 0]
        rows = values[starts[:, None] + np.arange(self._period)]
        rows[np.flatnonzero(np.less(votes, 0))] *= -1

        before = starts[:1] - self._period if self._last is None else [self._last]
        advances = np.rint(np.diff(starts, prepend=before) / self._period).astype(np.int64)
        advances = advances.clip(1, self._longest_gap + 1)
        filled = np.zeros((advances.sum(), self._period), np.float32)
        filled[advances.cumsum() - 1] = rows
        places = np.repeat(np.rint(stream.origin + starts * stream.step).astype(np.int64), advances)

        used = int(min(self._tracker.settled, len(values), *markers[count : count + 1, 0]))
        last = int(starts[-1]) if count else self._last
        self._last = None if last is None else last - used
        self._held, self._earlier = values[used:].copy(), polarities[count : count + VOTERS]
        self._markers = markers[count:] - [used, 0]
        self._tracker.drop(used)
        return filled, places
