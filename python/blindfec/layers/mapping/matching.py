"""Find a marker in several readings of the same symbols."""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.gf2.bits import popcount
from blindfec.jit import kernel


@kernel
def best_readings(readings: Floats, marker: np.uint64, size: int, errors: int) -> Integers:
    """For each place, the first row that has the marker there with fewest errors, up to `errors`, or -1."""
    best, fewest = np.full(readings.shape[1], -1), np.full(readings.shape[1], errors + 1)
    mask = ~np.uint64(0) >> np.uint64(64 - size)
    for row in range(len(readings)):
        window = np.uint64(0)
        for index in range(readings.shape[1]):
            window = window << np.uint64(1) | np.uint64(readings[row, index] > 0)
            wrong, place = popcount((window ^ marker) & mask), index - size + 1
            if wrong <= errors and place >= 0 and wrong < fewest[place]:
                best[place], fewest[place] = row, wrong
    return best
