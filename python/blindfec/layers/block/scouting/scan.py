"""Share the search for a length among strides: every one gets looks, and likely ones get more."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Integers
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.lengths.sightings import FEWEST_FRAMES, look, look_cost
from blindfec.recovery.probe import probe

EVERY_LENGTH_TO = 2400
ROUND_LENGTHS_TO = 8192
SHORT_LENGTHS_TO = 128
BANDS = (
    (0.3, range(2, SHORT_LENGTHS_TO + 1)),
    (0.7, range(SHORT_LENGTHS_TO + 1, 513)),
    (1, range(513, 1201)),
    (2, range(1201, EVERY_LENGTH_TO + 1)),
)
BATCH_WORK = 0.02
PROBE_WORK, PROBE_SETUP_WORK = 0.15, 0.05
PROBED_SYMBOLS = 1 << 22
PASSES, PROBE_PASSES = 64, 6


@dataclass(frozen=True)
class Glance:
    """One look at each of `strides`, or one probe by the engine if `probe_work` is given."""

    outline: Outline
    strides: list[int]
    probe_work: float = 0.0
    light: bool = False

    @property
    def work(self) -> float:
        if self.probe_work:
            return self.probe_work + PROBE_SETUP_WORK
        return sum(look_cost(stride, self.light) for stride in self.strides)

    def take(self, seed: tuple[int, int]) -> list[tuple[int, list[Integers]]]:
        """Each stride at which something was seen, with the checks."""
        rng = np.random.default_rng(seed)
        if self.probe_work:
            seen = [(stride, self._probe(stride, rng)) for stride in self.strides]
        else:
            seen = [
                (stride, look(self.outline.stretches, stride, rng, self.light)) for stride in self.strides
            ]
        return [(stride, checks) for stride, checks in seen if checks]

    def _probe(self, stride: int, rng: np.random.Generator) -> list[Integers]:
        stretches = self.outline.stretches
        # A window of two words holds a whole one, and after a marker the first guess is the best.
        width = stride if self.outline.base.marker and rng.random() < 0.5 else 2 * stride
        width = min(width, stretches.longest)
        starts = stretches.windows(stride, 0, width, PROBED_SYMBOLS // width)
        if len(starts) < 2:
            return []
        frames = sliding_window_view(stretches.symbols, width)[starts]
        code = probe(frames, self.probe_work, int(rng.integers(1 << 31)))
        return [row.astype(np.int64) for row in code.rows] if code else []


Queue = tuple[float, Iterator[Glance]]  # a weight, and the glances in order


def looks(
    outline: Outline, strides: Iterable[int], passes: int = PASSES, light: bool = False
) -> Iterator[Glance]:
    """Passes over the strides, in batches worth handing to a thread."""
    batch, work = list[int](), 0.0
    for stride in _usable(outline, strides) * passes:
        batch.append(stride)
        work += look_cost(stride, light)
        if work >= BATCH_WORK:
            yield Glance(outline, batch, light=light)
            batch, work = [], 0.0
    if batch:
        yield Glance(outline, batch, light=light)


def probes(outline: Outline, strides: list[int]) -> Iterator[Glance]:
    """The engine's own search, far stronger than a look, for twice as long on each pass."""
    usable = _usable(outline, strides)
    for doubling in range(PROBE_PASSES):
        for stride in usable:
            yield Glance(outline, [stride], PROBE_WORK * 2**doubling * min(1.0, (stride + 32) / 512))


def first_sweep(outline: Outline) -> list[Queue]:
    """What a clean stream needs: a light look at every length, and full ones at short and round lengths."""
    return [
        (1, looks(outline, range(2, SHORT_LENGTHS_TO + 1), 4)),
        (1, looks(outline, round_lengths(EVERY_LENGTH_TO, 24), 2)),
        (3, looks(outline, range(SHORT_LENGTHS_TO + 1, EVERY_LENGTH_TO + 1), 1, light=True)),
    ]


def every_length(outline: Outline, weight: float) -> list[Queue]:
    """Short lengths come round more often, since their looks cost less, and so do round ones."""
    queues = [(share, looks(outline, band)) for share, band in BANDS]
    queues += [
        (1, looks(outline, range(SHORT_LENGTHS_TO + 1, EVERY_LENGTH_TO + 1), light=True)),
        (1, looks(outline, round_lengths(EVERY_LENGTH_TO, 8))),
        (0.5, looks(outline, round_lengths(ROUND_LENGTHS_TO, 24), light=True)),
        (3, probes(outline, round_lengths(EVERY_LENGTH_TO, 24))),
    ]
    return [(weight * share, queue) for share, queue in queues]


def _usable(outline: Outline, strides: Iterable[int]) -> list[int]:
    """Those for which there are enough words."""
    stretches = outline.stretches
    return [s for s in strides if s <= stretches.longest and stretches.count(s, s) >= FEWEST_FRAMES]


def round_lengths(longest: int, unit: int) -> list[int]:
    """Multiples of `unit`, powers of two, and the lengths of primitive cyclic codes."""
    powers = [(1 << m) - less for m in range(3, longest.bit_length()) for less in (0, 1)]
    return sorted({*powers, *range(unit, longest + 1, unit)})


def by_turns(queues: list[Queue]) -> Iterator[Glance]:
    """Merge queues so that each gets work in proportion to its weight."""
    spent = dict.fromkeys(range(len(queues)), 0.0)
    while spent:
        turn = min(spent, key=spent.__getitem__)
        weight, queue = queues[turn]
        glance = next(queue, None)
        if glance is None:
            del spent[turn]
        else:
            spent[turn] += glance.work / weight
            yield glance
