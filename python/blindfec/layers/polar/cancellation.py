"""Arikan's transform, and successive cancellation on many words at once."""

from collections.abc import Callable

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Integers

SUREST = 1 - 1e-12  # so that two certainties which disagree cancel, and give no NaN

# Given an input's index and the mean of its sign in each word (+1 for a sure 0), gives the signs decided.
Decide = Callable[[int, Doubles], Doubles]


def transform(rows: Bits) -> Bits:
    """Symbol j is the sum of the inputs whose index has every 1 of j. The transform is its own inverse."""
    rows = rows.copy()
    for level in range(rows.shape[1].bit_length() - 1):
        halves = rows.reshape(len(rows), rows.shape[1] >> level + 1, 2, 1 << level)
        halves[:, :, 0] ^= halves[:, :, 1]
    return rows


def bit_reversal(n: int) -> Integers:
    return np.arange(n).reshape((2,) * (n.bit_length() - 1)).T.ravel()


def cancel(means: Doubles, decide: Decide, frozen: Flags, first: int = 0) -> Doubles:
    """The signs of the words decided, from tanh of half their LLRs. Each has a word in each column.

    Inputs that are `frozen` are taken as 0 and not asked about.
    """
    half = len(means) // 2
    if frozen[first : first + len(means)].all():
        return np.ones_like(means)
    if not half:
        return decide(first, means[0])[None]
    sums = cancel(means[:half] * means[half:], decide, frozen, first)
    told, seen = means[:half] * sums, means[half:]
    second = cancel(((told + seen) / (1 + told * seen * SUREST)).clip(-1, 1), decide, frozen, first + half)
    return np.concatenate([sums * second, second])
