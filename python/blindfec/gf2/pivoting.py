"""The paper's Algorithm 1, and the exchange of one pivot column for another (Appendix B)."""

from typing import NamedTuple

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import get_bit
from blindfec.gf2.elimination import identity, reduce_in_place
from blindfec.jit import kernel


class Tableau(NamedTuple):
    """`reduced` is `transition` times the matrix, and its column `pivots[i]` has a single one, in row i.

    These are the paper's A, D_t1 and FRIT. At full rank, `transition` is the inverse of the pivot columns.
    Otherwise its rows past the last pivot are the sums of rows that vanish.
    """

    reduced: Words
    transition: Words
    pivots: Integers


def eliminate_with_inverse(rows: Words, columns: int) -> Tableau:
    """Gauss-Jordan elimination through pivoting (GJETP), on the earliest independent columns."""
    both = np.hstack([rows, identity(len(rows))])
    pivots = reduce_in_place(both, columns)
    return Tableau(both[:, : rows.shape[1]].copy(), both[:, rows.shape[1] :].copy(), pivots)


@kernel
def exchange_pivot(tableau: Tableau, row: int, column: int) -> bool:
    """Move the pivot of `row` to `column`. False, and no change, if the pivot columns would be dependent."""
    reduced, transition, pivots = tableau
    if not get_bit(reduced[row], column):
        return False
    for other in range(len(reduced)):
        if other != row and get_bit(reduced[other], column):
            _add_row(reduced, other, row)
            _add_row(transition, other, row)
    pivots[row] = column
    return True


@kernel
def _add_row(rows: Words, target: int, source: int) -> None:
    total, term = rows[target], rows[source]
    for w in range(len(total)):
        total[w] ^= term[w]
