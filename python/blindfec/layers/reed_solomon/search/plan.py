"""The order of the search: each set of windows with each family of runs, by prior chance over cost."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.search import priors
from blindfec.layers.reed_solomon.search.priors import END_RANGES, PatternGroup
from blindfec.layers.reed_solomon.search.runs import RunFamily, families
from blindfec.layers.reed_solomon.search.sampling import choose_frames
from blindfec.layers.reed_solomon.search.windows import SampledFrame, Windows

# The search ends at trials that would take this many seconds for each link that they find, or at the total.
MOST_WORK_A_FIND, MOST_WORK = 300.0, 3.0
INSIDE_CRC, INSIDE_BLOCK = 8, 60  # times less, since a code seldom lies inside another
# Seconds to set up a trial, and to add one symbol to a spectrum.
TRIAL_WORK, SYMBOL_WORK = 2e-4, 4e-8
SLICE_WORK = 0.05


class Trial(NamedTuple):
    """One call of the screen: some windows against one family of runs.

    `naming_bits` is log2 of one over the prior chance of any one code and window in it.
    """

    windows: Windows
    runs: RunFamily
    naming_bits: float
    work: float


class _TrialTable:
    """The trials of one sampled frame, at one symbol size and depth.

    The axes are the starts, patterns, range of ends and family of runs.
    """

    def __init__(
        self,
        source: SampledFrame,
        shape: tuple[int, int],
        bits: float,
        starts: list[tuple[Integers, float]],
        frames: Frames,
        context: Context,
    ) -> None:
        self._source, self._shape, self._starts = source, shape, starts
        self._patterns: list[PatternGroup] = priors.pattern_groups(source, frames, context)
        self._runs, run_work, run_bits = families(shape[0], context.hints.catalog, END_RANGES)
        symbols = min(len(source.bits) // math.prod(shape), 1 << shape[0])
        self._ends = np.array([min(one.after - one.before, symbols) // one.stride + 1 for one in END_RANGES])
        self._rows = np.outer(
            [len(group) for group, _ in starts], [len(group.patterns) for group in self._patterns]
        )
        row_work = SYMBOL_WORK * symbols + np.outer(self._ends, run_work)
        self.work: Doubles = TRIAL_WORK + np.multiply.outer(self._rows, row_work)
        row_bits = np.add.outer([bits + more for _, more in starts], [group.bits for group in self._patterns])
        self.bits: Doubles = np.add.outer(
            row_bits, np.array(priors.end_range_bits(source, frames))[:, None] + run_bits
        )

    def trials(self, index: int) -> Iterator[Trial]:
        """One entry, in slices."""
        place = start, pattern, end_range, family = np.unravel_index(index, self.work.shape)
        starts, (patterns, origin, _), runs = (
            self._starts[start][0],
            self._patterns[pattern],
            self._runs[family],
        )
        naming_bits = self.bits[place] + math.log2(
            self._rows[start, pattern] * self._ends[end_range] * runs.choices
        )
        slices = min(len(starts), math.ceil(self.work[place] / SLICE_WORK))
        for first in range(slices):
            windows = Windows(
                self._source, *self._shape, starts[first::slices], patterns, origin, END_RANGES[end_range]
            )
            yield Trial(windows, runs, float(naming_bits), float(self.work[place]) / slices)


def trials(frames: Frames, context: Context) -> Iterator[Trial]:
    starts = priors.start_groups(frames)
    tables = [
        _TrialTable(source, shape, source_bits + bits, starts, frames, context)
        for source, source_bits in choose_frames(frames)
        for shape, bits in priors.shapes(source, frames).items()
    ]
    if not tables:
        return
    work = np.concatenate([table.work.ravel() for table in tables])
    prices = work * np.exp2(np.concatenate([table.bits.ravel() for table in tables]))
    chosen = np.flatnonzero(prices < MOST_WORK_A_FIND)
    chosen = chosen[np.argsort(prices[chosen], kind="stable")]
    allowed = MOST_WORK / (
        INSIDE_BLOCK if context.after("block") else INSIDE_CRC if context.after("crc") else 1
    )
    firsts = np.cumsum([0, *(table.work.size for table in tables)])
    for index in chosen[np.cumsum(work[chosen]) < allowed].tolist():
        number = int(np.searchsorted(firsts, index, side="right")) - 1
        yield from tables[number].trials(index - firsts[number])
