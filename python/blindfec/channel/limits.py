"""Whether symbols are finite and within a limit, in one pass: every chunk of a capture is asked."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats
from blindfec.jit import kernel


def are_within(values: Floats, limit: float) -> bool:
    patterns = np.ravel(values).view(np.int32)
    patterns.flags.writeable = False  # Numba would compile again for each kind of array
    return bool(_largest_size(patterns) <= np.float32(limit).view(np.int32))


@kernel
def _largest_size(patterns: NDArray[np.int32]) -> np.int32:
    """Without their signs, floats rise with their bit patterns, and NaN lies above all."""
    largest = np.int32(0)
    for index in range(len(patterns)):
        largest = max(largest, np.int32(patterns[index] & 0x7FFFFFFF))
    return largest
