"""Share the search for a length among strides: every one gets quick searches, and likely ones get more."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Integers
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.lengths.quick_search import (
    FEWEST_FRAMES,
    SHORTEST_OVERLAP,
    quick_search,
    quick_search_work,
)
from blindfec.recovery.probe import probe

EVERY_LENGTH_TO = 2400  # takes in the LDPC codes of the wireless standards, and RS (255,223)
ROUND_LENGTHS_TO = 8192
SHORT_LENGTHS_TO = 128
# Each band of lengths, and its share of the work.
BANDS = (
    (0.3, range(2, SHORT_LENGTHS_TO + 1)),
    (0.7, range(SHORT_LENGTHS_TO + 1, 513)),
    (1, range(513, 1201)),
    (2, range(1201, EVERY_LENGTH_TO + 1)),
)
BATCH_WORK = 0.02  # less would not repay handing it to a thread
PROBE_WORK, PROBE_SETUP_WORK = 0.15, 0.05  # of a first probe at a long stride, and of measuring its frames
PROBED_SYMBOLS = 1 << 22
PASSES, PROBE_PASSES = 64, 6  # what so many have missed, more will hardly find


@dataclass(frozen=True)
class StrideTest:
    """One quick search at each of `strides`, or one probe by the engine if `probe_work` is given."""

    sync: FrameSync
    strides: list[int]
    probe_work: float = 0.0
    light: bool = False

    @property
    def work(self) -> float:
        if self.probe_work:
            return self.probe_work + PROBE_SETUP_WORK
        return sum(quick_search_work(stride, self.light) for stride in self.strides)

    def run(self, seed: tuple[int, int]) -> list[tuple[int, list[Integers]]]:
        """Each stride at which something was seen, with the checks."""
        rng = np.random.default_rng(seed)
        if self.probe_work:
            seen = [(stride, self._probe(stride, rng)) for stride in self.strides]
        else:
            seen = [
                (stride, quick_search(self.sync.segments, stride, rng, self.light)) for stride in self.strides
            ]
        return [(stride, checks) for stride, checks in seen if checks]

    def _probe(self, stride: int, rng: np.random.Generator) -> list[Integers]:
        segments = self.sync.segments
        # After a marker the first guess is the best. Elsewhere a little more than a word holds some whole
        # checks at most phases, and is far cheaper to search than two words, which hold all.
        is_guess = self.sync.base.marker and rng.random() < 0.5
        width = stride if is_guess else stride + min(stride, max(stride // 4, SHORTEST_OVERLAP))
        width = min(width, segments.longest)
        phase = 0 if is_guess else int(rng.integers(min(stride, segments.longest - width + 1)))
        starts = segments.windows(stride, phase, width, PROBED_SYMBOLS // width)
        if len(starts) < 2:
            return []
        frames = sliding_window_view(segments.symbols, width)[starts]
        code = probe(frames, self.probe_work, int(rng.integers(1 << 31)))
        return [phase + row.astype(np.int64) for row in code.rows] if code else []


Queue = tuple[float, Iterator[StrideTest]]  # a weight, and the tests in order


def quick_tests(
    sync: FrameSync, strides: Iterable[int], passes: int = PASSES, light: bool = False
) -> Iterator[StrideTest]:
    """Passes over the strides, in batches worth handing to a thread."""
    batch, work = list[int](), 0.0
    for stride in _usable(sync, strides) * passes:
        batch.append(stride)
        work += quick_search_work(stride, light)
        if work >= BATCH_WORK:
            yield StrideTest(sync, batch, light=light)
            batch, work = [], 0.0
    if batch:
        yield StrideTest(sync, batch, light=light)


def probes(sync: FrameSync, strides: list[int]) -> Iterator[StrideTest]:
    """The engine's own search, far stronger than a quick one, for twice as long on each pass."""
    usable = _usable(sync, strides)
    for doubling in range(PROBE_PASSES):
        for stride in usable:
            yield StrideTest(sync, [stride], PROBE_WORK * 2**doubling * min(1.0, (stride + 32) / 512))


def first_sweep(sync: FrameSync) -> list[Queue]:
    """What a clean stream needs: a light search at every length, and full ones at short and round lengths."""
    shorter, longer = _round_lengths_in_halves()
    return [
        (1, quick_tests(sync, range(2, SHORT_LENGTHS_TO + 1), 4)),
        (3, quick_tests(sync, shorter, 6)),
        (0.5, quick_tests(sync, longer, 2)),
        (3, quick_tests(sync, range(SHORT_LENGTHS_TO + 1, EVERY_LENGTH_TO + 1), 1, light=True)),
    ]


def every_length(sync: FrameSync, weight: float) -> list[Queue]:
    """Short lengths come round more often, since their tests cost less, and so do round ones."""
    queues = [(share, quick_tests(sync, band)) for share, band in BANDS]
    shorter, longer = _round_lengths_in_halves()
    queues += [
        (1, quick_tests(sync, range(SHORT_LENGTHS_TO + 1, EVERY_LENGTH_TO + 1), light=True)),
        (1, quick_tests(sync, round_lengths(EVERY_LENGTH_TO, 8))),
        (0.5, quick_tests(sync, round_lengths(ROUND_LENGTHS_TO, 24), light=True)),
        (5, probes(sync, shorter)),
        (2, probes(sync, longer)),
    ]
    return [(weight * share, queue) for share, queue in queues]


def _round_lengths_in_halves() -> tuple[list[int], list[int]]:
    lengths = round_lengths(EVERY_LENGTH_TO, 24)
    middle = bisect(lengths, EVERY_LENGTH_TO // 2)
    return lengths[:middle], lengths[middle:]


def _usable(sync: FrameSync, strides: Iterable[int]) -> list[int]:
    """Those for which there are enough words."""
    segments = sync.segments
    return [s for s in strides if s <= segments.longest and segments.count(s, s) >= FEWEST_FRAMES]


def round_lengths(longest: int, unit: int) -> list[int]:
    """Multiples of `unit` and of 100, powers of two, and the lengths of primitive cyclic codes."""
    powers = [(1 << m) - less for m in range(3, longest.bit_length()) for less in (0, 1)]
    return sorted({*powers, *range(unit, longest + 1, unit), *range(100, longest + 1, 100)})


def interleave_by_work(queues: list[Queue]) -> Iterator[StrideTest]:
    """Merge queues so that each gets work in proportion to its weight."""
    spent = dict.fromkeys(range(len(queues)), 0.0)
    while spent:
        turn = min(spent, key=spent.__getitem__)
        weight, queue = queues[turn]
        test = next(queue, None)
        if test is None:
            del spent[turn]
        else:
            spent[turn] += test.work / weight
            yield test
