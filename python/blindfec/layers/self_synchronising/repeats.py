"""How often a stream repeats itself once it is descrambled with given taps."""

import numpy as np

from blindfec.arrays import Doubles, Words
from blindfec.jit import kernel

WINDOW = 16  # bits that must agree to count as a repeat


@kernel
def repeat_counts(history: Words, delays: Words) -> Doubles:
    """Pairs of equal windows, for each row of two delays. (0, 0) leaves the stream as it is.

    Bit d of `history[i]` is the symbol d places before symbol i.
    """
    pairs = np.zeros(len(delays))
    seen = np.zeros(1 << WINDOW, np.int32)
    for row in range(len(delays)):
        seen[:] = 0
        total = 0
        for word in history:
            key = (word ^ word >> delays[row, 0] ^ word >> delays[row, 1]) & np.uint64((1 << WINDOW) - 1)
            total += seen[key]
            seen[key] += 1
        pairs[row] = total
    return pairs
