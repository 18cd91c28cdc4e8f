"""Lean columns that never changed towards their value, since no check protects them."""

import numpy as np

from blindfec.arrays import Floats

# The log odds that such a column keeps its value. A clear symbol that disagrees still wins.
LOG_ODDS = 14.0
LARGEST_LEAN = 2.0  # in amplitudes
HARD = 1e-9


def lean(frames: Floats, fixed: str) -> Floats:
    """`fixed` has a 0, a 1 or a dot for each column. Each frame is weighed by its own noise."""
    pattern = np.frombuffer(fixed.encode(), np.uint8)
    columns = np.flatnonzero(pattern != ord("."))
    sizes = np.abs(frames, dtype=np.float64)
    amplitudes = sizes.mean(axis=1)
    variances = sizes.var(axis=1) / np.maximum(amplitudes, 1e-100) ** 2
    # Hard bits do not show their errors, so there the column's history decides.
    leans = np.where(variances < HARD, LARGEST_LEAN, np.minimum(LOG_ODDS * variances / 2, LARGEST_LEAN))
    leaned = frames.copy()
    leaned[:, columns] += np.outer(leans * amplitudes, np.where(pattern[columns] == ord("1"), 1, -1))
    return leaned
