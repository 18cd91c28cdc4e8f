"""The frames that trials draw from, with what each symbol costs to trust."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Floats, Integers, Words
from blindfec.channel.reliability import error_chances, shrink
from blindfec.gf2.bits import pack
from blindfec.jit import kernel
from blindfec.recovery.degrees import Strata
from blindfec.recovery.symmetry import Symmetry

SHUT_OUT = np.float32(-1e4)


@dataclass(frozen=True, eq=False)
class Pool:
    """Hard `bits`, one frame a row, with each symbol's chance of an error as a byte in `costs`.

    A cost of 1 is a chance `unit` of an error, and `floor` is the mean chance lost to rounding.

    Each frame gives `group` rows: itself and its images under `symmetry`. `bonuses` are what each column
    is worth beyond its cost, in expected errors: SHUT_OUT keeps it out. `column_means` are
    their usual costs, and `signatures` the table's. With `strata`, trials take each one's share of
    the columns. `folded` keeps what `fold_pool` made, by piece.
    """

    bits: Words
    costs: Bits
    costs_by_column: Bits
    unit: float
    floor: float
    symmetry: Symmetry | None
    bonuses: Floats
    column_means: Floats
    signatures: Words
    strata: Strata | None = None
    folded: dict[int, tuple["Pool", Floats]] = field(default_factory=dict)

    def on_columns(self, columns: Integers) -> "Pool":
        """With all others shut out."""
        bonuses = np.full_like(self.bonuses, SHUT_OUT)
        bonuses[columns] = 0
        return replace(self, bonuses=bonuses, strata=None)

    def on_blocks(self, blocks: Sequence[int]) -> "Pool":
        return self.on_columns(self.columns_of(blocks))

    def columns_of(self, blocks: Sequence[int]) -> Integers:
        return (self.group * np.array(blocks)[:, None] + np.arange(self.group)).ravel()

    @property
    def error_rate(self) -> float:
        return self.floor + self.unit * float(self.column_means.mean())

    @property
    def group(self) -> int:
        return self.symmetry.size if self.symmetry else 1


def make_pool(
    llrs: Floats, symmetry: Symmetry | None, bonuses: Floats, signatures: Words, strata: Strata | None = None
) -> Pool:
    """A pool of these frames, and of their images if there is a `symmetry`."""
    chances = error_chances(llrs)
    unit, mean = max(float(chances.max()), 1e-12) / 255, float(chances.mean())
    chances *= np.float32(1 / unit)
    costs = np.rint(chances, out=chances).astype(np.uint8)
    floor = max(0.0, mean - unit * float(chances.mean()))
    half = max(1, min(len(costs), 4096) // 2)
    halves = [costs[start : start + half].mean(axis=0) for start in (0, min(half, len(costs) - 1))]
    means = shrink(np.stack(halves, axis=1)).astype(np.float32)
    bits = (llrs > 0).view(np.uint8)
    if symmetry:
        sources = symmetry.move(np.arange(llrs.shape[1]), np.arange(symmetry.size)).astype(np.uint32)
        means = means[sources].mean(axis=0)
        costs, bits = _permute(costs, sources), _permute(bits, sources)
    return Pool(
        pack(bits), costs, _transpose(costs), unit, floor, symmetry, bonuses, means, signatures, strata
    )


def pool_work(rows: int, n: int) -> float:
    return 2e-4 + 2.5e-9 * rows * n


@kernel
def _permute(frames: Bits, sources: NDArray[np.uint32]) -> Bits:
    result = np.empty((len(frames) * len(sources), frames.shape[1]), np.uint8)
    for i in range(len(frames)):
        for turn in range(len(sources)):
            row, frame, source = result[i * len(sources) + turn], frames[i], sources[turn]
            for j in range(len(row)):
                row[j] = frame[source[j]]
    return result


@kernel
def _transpose(matrix: Bits) -> Bits:
    height, width = matrix.shape
    result = np.empty((width, height), np.uint8)
    for top in range(0, height, 64):
        tile = matrix[top : top + 64]
        for j in range(width):
            part = result[j, top : top + 64]
            for i in range(len(part)):
                part[i] = tile[i, j]
    return result
