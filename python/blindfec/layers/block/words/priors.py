"""Lean columns that never changed towards their value, since no check protects them."""

import numpy as np

from blindfec.arrays import Flags, Floats

# The log odds that such a column keeps its value. A clear symbol that disagrees still wins.
LOG_ODDS = 14.0
LARGEST_LEAN = 2.0  # in amplitudes
HARD = 1e-9
SCATTERED_COLUMNS = 4  # that must each have differed, for hard bits to show any errors


def lean(frames: Floats, fixed: str) -> Floats:
    """`fixed` has a 0, a 1 or a dot for each column. Each frame is weighed by its own noise."""
    pattern = np.frombuffer(fixed.encode(), np.uint8)
    columns = np.flatnonzero(pattern != ord("."))
    if not len(columns):
        return frames
    sizes = np.abs(frames, dtype=np.float64)
    amplitudes = sizes.mean(axis=1)
    variances = sizes.var(axis=1) / np.maximum(amplitudes, 1e-100) ** 2
    usual, is_hard = np.where(pattern[columns] == ord("1"), 1, -1), variances < HARD
    leans = np.tile(np.minimum(LOG_ODDS * variances / 2, LARGEST_LEAN)[:, None], len(columns))
    leans[is_hard] = LARGEST_LEAN * _hit_by_errors(frames[is_hard][:, columns] * usual < 0)
    leaned = frames.copy()
    leaned[:, columns] += leans * amplitudes[:, None] * usual
    return leaned


def _hit_by_errors(differs: Flags) -> Flags:
    """The columns in which a hard bit that `differs` from the usual one is likelier an error than a change.

    Hard bits do not show their noise, but errors fall on all columns alike, and a change does not.
    """
    counts = differs.sum(axis=0)
    lone_hits = differs[differs.sum(axis=1) <= 1 + np.median(counts) * len(counts) / max(len(differs), 1)]
    if lone_hits.any(axis=0).sum() < min(SCATTERED_COLUMNS, len(counts)) or len(counts) < 2:
        return np.zeros(len(counts), np.bool_)
    expected = np.median(counts) + 1
    return counts <= expected + 4 * np.sqrt(expected)
