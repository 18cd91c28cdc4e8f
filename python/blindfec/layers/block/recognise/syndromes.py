"""The soft syndrome of each check over many frames, beside what a true check would show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Floats
from blindfec.codes.code import Code
from blindfec.jit import kernel


@dataclass(frozen=True)
class Syndromes:
    """The soft syndrome of each check, in standard deviations of chance, and positive where a check is 0.

    `predicted` is what a true check shows if the beliefs are right. `biased` is the part of `observed` that
    is only the bias of the check's least biased column, times that of its others.
    """

    observed: Doubles
    predicted: Doubles
    biased: Doubles


def soft_syndromes(beliefs: Floats, checks: Code) -> Syndromes:
    """`beliefs` are P(0) - P(1), by column and frame."""
    means = beliefs.mean(axis=1, dtype=np.float64)
    sums, squares, biased = _sums(beliefs, means, checks.starts, checks.columns)
    predicted = np.sqrt(np.maximum(squares, 1e-30))
    return Syndromes(sums / predicted, predicted, biased / predicted)


@kernel
def _sums(beliefs: Floats, means: Doubles, starts: NDArray[np.int32], columns: NDArray[np.int32]) -> Doubles:
    """Over the frames: each check's product of beliefs, its square, and its biased part."""
    totals = np.zeros((3, len(starts) - 1))
    others = np.empty(beliefs.shape[1], np.float32)
    for check in range(len(starts) - 1):
        least_biased = columns[starts[check]]
        for edge in range(starts[check], starts[check + 1]):
            if abs(means[columns[edge]]) < abs(means[least_biased]):
                least_biased = columns[edge]
        for f in range(len(others)):
            others[f] = 1
        for edge in range(starts[check], starts[check + 1]):
            if columns[edge] != least_biased:
                column = beliefs[columns[edge]]
                for f in range(len(others)):
                    others[f] *= column[f]
        total = square = rest = 0.0
        for f in range(len(others)):
            product = others[f] * beliefs[least_biased, f]
            total += product
            square += product * product
            rest += others[f]
        totals[0, check], totals[1, check], totals[2, check] = total, square, rest * means[least_biased]
    return totals
