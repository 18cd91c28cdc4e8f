"""Parity checks that most of a set of windows obey, by information-set decoding (Lee and Brickell, 1988)."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import lowest_one, popcount
from blindfec.jit import kernel

KEPT = 32


@kernel
def _keep(check: np.uint64, weight: int, stride: int, checks: Words, weights: Integers) -> int:
    """Put a check in place of the worst, unless a shift of it is there. Returns the weight to beat."""
    if check:
        check >>= np.uint64(lowest_one(check) // stride * stride)
        place = int(weights.argmax())
        for index in range(len(checks)):
            if checks[index] == check:
                place = index
        if weight < weights[place]:
            checks[place], weights[place] = check, weight
    return weights.max()


@kernel
def light_sums(columns: Words, names: Words, stride: int, draws: Integers) -> tuple[Words, Integers]:
    """The sums of `columns` with the fewest ones, each as the sum of their `names`, and those counts.

    A column holds one place of every window. Each row of `draws` is a round, and gives each column the
    window from which to look for its pivot. A check that at most two of the pivots break is then a column,
    or the sum of two. Both arrays are changed.
    """
    count, words = columns.shape
    checks, weights = np.zeros(KEPT, np.uint64), np.full(KEPT, 32 * words, np.int64)
    to_beat = 32 * words
    for draw in draws:
        for column in range(count):
            word = draw[column] >> 6
            held = columns[column, word] & ~np.uint64(0) << np.uint64(draw[column] & 63)
            for _ in range(words):
                if held:
                    break
                word = (word + 1) % words
                held = columns[column, word]
            pivot = held & ~held + np.uint64(1)
            for other in range(count):
                if other != column and columns[other, word] & pivot:
                    names[other] ^= names[column]
                    for index in range(words):
                        columns[other, index] ^= columns[column, index]
        for first in range(count):
            for second in range(first + 1):
                weight, mask = 0, np.uint64(0) if first == second else ~np.uint64(0)
                for index in range(words):
                    weight += popcount(columns[first, index] ^ columns[second, index] & mask)
                if weight < to_beat:
                    to_beat = _keep(names[first] ^ names[second] & mask, weight, stride, checks, weights)
    return checks, weights
