import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import plain_gf2 as plain
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.elimination import echelon, identity, null_space, rank, reduce_in_place


@settings(max_examples=150)
@given(plain.matrices(), st.floats(0, 2))
def test_reduction_is_the_plain_one_bit_for_bit(matrix, share):
    columns = int(min(share, 1) * matrix.shape[1])
    expected, pivots = plain.reduced(matrix, columns)
    words = pack(matrix)
    assert reduce_in_place(words, columns).tolist() == pivots
    assert np.array_equal(words, pack(expected))


def test_pivots_that_run_past_the_first_strip():
    matrix = np.random.default_rng(0).integers(0, 2, (600, 1100), np.uint8)
    expected, pivots = plain.reduced(matrix)
    words, found = echelon(pack(matrix), 1100)
    assert found.tolist() == pivots
    assert np.array_equal(words, pack(expected))


@given(plain.matrices())
def test_null_space_is_orthogonal_and_fills_the_rest(matrix):
    columns, words = matrix.shape[1], pack(matrix)
    null = unpack(null_space(words, columns), columns)
    assert rank(words, columns) == plain.rank(matrix)
    assert plain.rank(null) == len(null) == columns - plain.rank(matrix)
    assert not plain.product(matrix, null.T).any()
    assert np.array_equal(words, pack(matrix))


@given(plain.EDGES)
def test_identity(size):
    assert np.array_equal(identity(size), pack(np.eye(size, dtype=np.uint8)))
