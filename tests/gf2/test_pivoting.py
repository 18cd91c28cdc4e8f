import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import plain_gf2 as plain
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.pivoting import eliminate_with_inverse, exchange_pivot


def assert_is_tableau_of(tableau, matrix):
    reduced, transition = unpack(tableau.reduced, matrix.shape[1]), unpack(tableau.transition, len(matrix))
    assert np.array_equal(plain.product(transition, matrix), reduced)
    assert np.array_equal(reduced[:, tableau.pivots], np.eye(len(matrix), len(tableau.pivots)))
    assert plain.rank(transition) == len(matrix)


@given(plain.matrices())
def test_algorithm_1_inverts_the_earliest_independent_columns(matrix):
    tableau = eliminate_with_inverse(pack(matrix), matrix.shape[1])
    assert tableau.pivots.tolist() == plain.reduced(matrix)[1]
    assert_is_tableau_of(tableau, matrix)


@given(plain.matrices(20, 90).filter(np.any), st.randoms(use_true_random=False))
def test_an_exchange_is_made_exactly_when_the_columns_stay_independent(matrix, random):
    tableau = eliminate_with_inverse(pack(matrix), 90)
    for _ in range(20):
        row, column = random.randrange(len(tableau.pivots)), random.randrange(90)
        before, wanted = tableau.pivots.copy(), tableau.pivots.copy()
        wanted[row] = column
        possible = plain.rank(matrix[:, wanted]) == len(wanted)
        assert exchange_pivot(tableau, row, column) == possible
        assert np.array_equal(tableau.pivots, wanted if possible else before)
    assert_is_tableau_of(tableau, matrix)
