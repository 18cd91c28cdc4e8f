"""GF(2) algebra on unpacked NumPy arrays, and matrices to try the packed kernels on."""

import numpy as np
from hypothesis import strategies as st

# Each side of a word, of a vector of eight words, and of two.
EDGES = st.sampled_from([0, 1, 63, 64, 65, 128, 511, 512, 513, 1030])


@st.composite
def matrices(draw, rows=None, columns=None):
    """Dense, sparse or of low rank."""
    rows = draw(st.integers(0, 140)) if rows is None else rows
    columns = draw(EDGES | st.integers(1, 200)) if columns is None else columns
    rng = np.random.default_rng(draw(st.integers(0, 1 << 32)))
    density = draw(st.sampled_from([0.5, 0.03, 0.003, None]))
    if density:
        return (rng.random((rows, columns)) < density).astype(np.uint8)
    inner = rng.integers(1, rows + 2)
    return product(rng.integers(0, 2, (rows, inner)), rng.integers(0, 2, (inner, columns)))


def product(left, right):
    return (left.astype(float) @ right.astype(float) % 2).astype(np.uint8)


def reduced(matrix, columns=None):
    """The reduced echelon form with pivots in the first `columns` columns, and those pivots."""
    matrix, pivots = matrix.copy(), []
    for column in range(matrix.shape[1] if columns is None else columns):
        top = len(pivots)
        below = top + np.flatnonzero(matrix[top:, column])
        if len(below):
            matrix[[top, below[0]]] = matrix[[below[0], top]]
            others = np.flatnonzero(matrix[:, column])
            matrix[others[others != top]] ^= matrix[top]
            pivots.append(column)
    return matrix, pivots


def rank(matrix):
    return len(reduced(matrix)[1])
