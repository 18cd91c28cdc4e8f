"""Gauss-Jordan elimination, and what follows from it."""

import numpy as np
from numpy.typing import NDArray

from blindfec.gf2.bits import Words, get_bit, pack, transpose
from blindfec.jit import kernel


@kernel
def reduce_in_place(rows: Words, columns: int) -> NDArray[np.int64]:
    """Bring `rows` to reduced echelon form, with pivots only in the first `columns` columns.

    Returns the pivot columns in rising order; row i holds pivot i.
    """
    pivots = np.empty(min(len(rows), columns), np.int64)
    found = 0
    for column in range(columns):
        row = found
        while row < len(rows) and not get_bit(rows[row], column):
            row += 1
        if row == len(rows):
            continue
        pivot = rows[row].copy()
        rows[row] = rows[found]
        for i in range(len(rows)):
            if get_bit(rows[i], column):
                other = rows[i]
                for w in range(len(pivot)):
                    other[w] ^= pivot[w]
        rows[found] = pivot
        pivots[found] = column
        found += 1
    return pivots[:found]


def echelon(rows: Words, columns: int) -> tuple[Words, NDArray[np.int64]]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    reduced = np.array(rows, np.uint64, order="C")
    pivots = reduce_in_place(reduced, columns)
    return reduced[: len(pivots)], pivots


def rank(rows: Words, columns: int) -> int:
    return len(echelon(rows, columns)[1])


def null_space(rows: Words, columns: int) -> Words:
    """A basis of the words orthogonal to every row: one for each column that holds no pivot, in order."""
    reduced, pivots = echelon(rows, columns)
    free = np.setdiff1d(np.arange(columns), pivots)
    by_column = np.empty((columns, (len(free) + 63) >> 6), np.uint64)
    by_column[pivots] = transpose(transpose(reduced, columns)[free], len(pivots))
    by_column[free] = pack(np.eye(len(free), dtype=np.uint8))
    return transpose(by_column, len(free))
