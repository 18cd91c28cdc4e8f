"""See a code through an additive scrambler: it cancels in the difference of two frames."""

from collections.abc import Collection, Generator, Sequence

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.layers.scrambler.from_checks import MOST_CHECKS, solve_scrambler
from blindfec.layers.scrambler.layer import Whitening


def differences(rows: Floats) -> Floats:
    """The sum modulo 2 of each row and the next, as sure as the weaker of the two symbols."""
    return -np.sign(rows[1:]) * np.sign(rows[:-1]) * np.minimum(np.abs(rows[1:]), np.abs(rows[:-1]))


def descrambling(
    rows: Floats,
    checks: Sequence[NDArray[np.integer]],
    budget: Budget,
    inverted_outputs: bool = False,
    refused: Collection[int] = (),
) -> Generator[None, None, tuple[Whitening, float] | None]:
    """What must be taken off the rows for every check to equal 0, and the bits that naming it took.

    With `inverted_outputs`, the checks may instead all equal 1.
    """
    sums = np.array(
        [
            (np.sign(-rows[:, check]).prod(axis=1) * np.abs(rows[:, check]).min(axis=1)).sum()
            for check in checks
        ]
    )
    surest = np.argsort(-np.abs(sums))[: min(MOST_CHECKS, 1 + 3 * len(sums) // 4)]
    matrix = np.zeros((len(surest), max(int(checks[index].max()) for index in surest) + 1), np.uint8)
    for row, index in zip(matrix, surest, strict=True):
        row[checks[index]] = 1
    free = np.ones((1, len(surest)), np.uint8) if inverted_outputs else None
    found = yield from solve_scrambler(matrix, (sums[surest] < 0).view(np.uint8), budget, free, refused)
    return (Whitening(found.inverted, found.sequence), found.naming_bits) if found else None
