"""Solve the checks of a sparse H for its parity columns."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers, Words
from blindfec.gf2.bits import from_supports
from blindfec.gf2.elimination import echelon
from blindfec.jit import kernel


@dataclass(frozen=True)
class Solution:
    """How each parity column follows from the others. Column `width` is all ones, for the constants.

    Row i of `core`, whose columns are in `order`, gives `core_parity[i]`. After that, the check
    `chain[i, 0]` gives the column `chain[i, 1]`. Long codes are nearly all chain, which stays sparse.
    """

    order: Integers
    core: Words
    core_parity: Integers
    chain: Integers
    consistent: bool

    @property
    def parity(self) -> Integers:
        return np.sort(np.concatenate([self.core_parity, self.chain[:, 1]]))


def solve(
    width: int, starts: NDArray[np.int32], columns: NDArray[np.int32], constants: Bits, message: Integers
) -> Solution:
    """H is given as in a Code. Each `message` column in turn stays out of the parity if it can."""
    order = np.concatenate([np.setdiff1d(np.arange(width), message)[::-1], message[::-1]])
    weights = np.diff(starts)
    sums = np.bincount(columns, np.repeat(np.arange(len(weights)), weights), width).astype(np.int64)
    chain = np.empty((len(weights), 2), np.int64)
    links, peeled = _peel(starts, columns, order, np.bincount(columns, minlength=width), sums, chain)
    chain, order = chain[:links][::-1].copy(), np.append(order[peeled:], width)

    kept = np.ones(len(weights), bool)
    kept[chain[:, 0]] = False
    place = np.zeros(width + 1, np.int32)
    place[order] = np.arange(len(order))
    kept_starts = np.append(0, np.cumsum(weights[kept])).astype(np.int32)
    rows = from_supports(kept_starts, place[columns[np.repeat(kept, weights)]], len(order))
    rows[:, -1] |= constants[kept].astype(np.uint64) << np.uint64((len(order) - 1) & 63)
    core, pivots = echelon(rows, len(order))
    real = order[pivots] < width
    return Solution(order, core[real], order[pivots[real]], chain, bool(real.all()))


@kernel
def _peel(
    starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    order: Integers,
    degrees: Integers,
    sums: Integers,
    chain: Integers,
) -> tuple[int, int]:
    """Take columns in `order` while at most one check is left on them; `sums` of their checks name it.

    Returns how many checks and how many columns were taken.
    """
    links = peeled = 0
    while peeled < len(order) and degrees[order[peeled]] < 2:
        column = order[peeled]
        if degrees[column]:
            check = sums[column]
            chain[links, 0], chain[links, 1] = check, column
            links += 1
            for edge in range(starts[check], starts[check + 1]):
                degrees[columns[edge]] -= 1
                sums[columns[edge]] -= check
        peeled += 1
    return links, peeled


@kernel
def follow_chain(
    chain: Integers, starts: NDArray[np.int32], columns: NDArray[np.int32], constants: Bits, by_column: Words
) -> None:
    for link in range(len(chain)):
        check, parity = chain[link, 0], by_column[chain[link, 1]]
        for edge in range(starts[check], starts[check + 1]):
            # The parity column has nothing to add to itself, so the constant takes its turn.
            is_parity = columns[edge] == chain[link, 1]
            if constants[check] or not is_parity:
                term = by_column[-1 if is_parity else columns[edge]]
                for w in range(len(parity)):
                    parity[w] ^= term[w]
