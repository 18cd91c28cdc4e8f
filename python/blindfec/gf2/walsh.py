"""The Walsh-Hadamard transform, which scores every parity check on a few bits at once."""

import numpy as np
from scipy.linalg import hadamard

from blindfec.arrays import Floats


def walsh(row: Floats) -> Floats:
    """Entry h sums the row, with each entry negated whose index has an odd number of h's ones."""
    bits = len(row).bit_length() - 1
    for done in range(0, bits, 6):
        size = 1 << min(6, bits - done)
        row = (hadamard(size, np.float32) @ row.reshape(-1, size).T).ravel()
    return row
