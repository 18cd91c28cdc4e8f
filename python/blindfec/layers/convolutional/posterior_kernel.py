"""Histograms of windows drawn from the posterior of a noisy stream, given the checks that are known."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats, Integers
from blindfec.jit import kernel

CHANCE_BITS = 24
MULTIPLIER, INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's 64-bit generator


@kernel
def count_draws(
    ones: Floats,
    flips: Integers,
    checks: int,
    constants: int,
    places: Integers,
    draws: int,
    counts: NDArray[np.int32],
) -> None:
    """Draw whole streams, where symbol i is 1 with the chance `ones[i]` unless the checks say otherwise.

    The state holds the unfinished syndromes. A 1 adds its entry of `flips`, and after each stride the
    lowest `checks` bits must be `constants`. `places` maps each half of a window of 32 to its part of an
    index. Row 0 of `counts` counts the windows, and row 1 the sums of two draws of one window.
    """
    stride, states = len(flips), 1 << checks
    while states <= flips.max():
        states <<= 1
    chances = np.empty((len(ones), states), np.int32)  # that the symbol was 1, given the state after it
    before, after = np.ones(states), np.empty(states)
    for place in range(len(ones)):
        for state in range(states):
            one = ones[place] * before[state ^ flips[place % stride]]
            after[state] = one + (1 - ones[place]) * before[state] + 1e-30
            chances[place, state] = one / after[state] * (1 << CHANCE_BITS)
        total, ends = after.sum(), place % stride == stride - 1
        for state in range(states):
            source = state << checks | constants if ends else state
            before[state] = after[source] / total if source < states else 0.0
    current, windows, random = np.full(draws, before.argmax()), np.zeros(draws, np.int64), 1
    for place in range(len(ones) - 1, -1, -1):
        flip, row, ends = flips[place % stride], chances[place], place % stride == stride - 1
        for draw in range(draws):
            state = (current[draw] << checks | constants) & states - 1 if ends else current[draw]
            random = random * MULTIPLIER + INCREMENT
            bit = np.int64(random >> 36 & (1 << CHANCE_BITS) - 1 < row[state])
            current[draw], windows[draw] = state ^ flip & -bit, windows[draw] << 1 | bit
        if place % stride == 0:
            last = 0
            for draw in range(-1, draws):
                index = places[0, windows[draw] & 0xFFFF] | places[1, windows[draw] >> 16 & 0xFFFF]
                counts[0, index] += draw >= 0
                counts[1, index ^ last] += draw >= 0
                last = index
