"""The search over a scrambler's polynomials, compiled."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.jit import kernel


@kernel
def first_fitting(columns: Words, target: np.uint64, polynomials: Integers) -> int:
    """The index of the first polynomial with a sequence whose `columns` add up to `target`, or -1."""
    work, taps = np.empty_like(columns), np.empty(64, np.int64)
    for index in range(len(polynomials)):
        count = 0
        for power in range(63):
            if polynomials[index] >> power & 1:
                taps[count] = power
                count += 1
        degree = min(taps[count - 1], len(columns))
        for place in range(len(columns)):
            work[place] = columns[place]
        # Each bit is a sum of earlier ones, so its column moves onto theirs, until the first bits hold all.
        for place in range(len(columns) - 1, degree - 1, -1):
            moved = work[place]
            for tap in range(count - 1):
                work[np.uint64(place - degree + taps[tap])] ^= moved
        rest = target
        for place in range(degree):
            pivot = work[place]
            lowest = pivot & ~(pivot - np.uint64(1))
            for later in range(place + 1, degree):
                work[later] ^= pivot if work[later] & lowest else np.uint64(0)
            if rest & lowest:
                rest ^= pivot
        if not rest:
            return index
    return -1
