"""The best way through a table of gains, where each change of row has a price."""

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.jit import kernel

ANY_ROW = -1


@kernel
def best_track(gains: Doubles, start: int, price: float) -> tuple[Integers, float]:
    """The row to take in each column, coming from the row `start`, and what that gains net of changes."""
    rows, columns = gains.shape
    totals, came_from = np.zeros(rows), np.empty((columns, rows), np.int16)
    for row in range(rows):
        totals[row] = 0.0 if start in (ANY_ROW, row) else -price
    for column in range(columns):
        leader = totals.argmax()
        changed = totals[leader] - price
        for row in range(rows):
            came_from[column, row] = row if totals[row] >= changed else leader
            totals[row] = max(totals[row], changed) + gains[row, column]
    track, row = np.empty(columns, np.int64), int(totals.argmax())
    for column in range(columns - 1, -1, -1):
        track[column] = row
        row = came_from[column, row]
    return track, totals.max()
