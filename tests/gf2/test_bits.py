import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from blindfec.gf2 import bits
from plain_gf2 import matrices, product


@given(matrices())
def test_packing_puts_column_j_in_bit_j_and_unpacks(matrix):
    words = bits.pack(matrix)
    assert words.shape == (len(matrix), bits.word_count(matrix.shape[1]))
    for row, packed in zip(matrix[:3], words, strict=False):
        as_number = sum(int(word) << 64 * w for w, word in enumerate(packed))
        assert as_number == sum(1 << int(j) for j in np.flatnonzero(row))
    assert np.array_equal(bits.unpack(words, matrix.shape[1]), matrix)


@given(matrices())
def test_weights_and_supports(matrix):
    words = bits.pack(matrix)
    starts, columns = bits.supports(words)
    assert np.array_equal(bits.weights(words), matrix.sum(axis=1))
    assert np.array_equal(np.diff(starts), matrix.sum(axis=1))
    assert np.array_equal(columns, np.nonzero(matrix)[1])
    assert np.array_equal(bits.from_supports(starts, columns, matrix.shape[1]), words)


@given(matrices())
def test_transpose(matrix):
    assert np.array_equal(bits.transpose(bits.pack(matrix), matrix.shape[1]), bits.pack(matrix.T))


@given(matrices(), st.data())
def test_multiply(left, data):
    right = data.draw(matrices(rows=left.shape[1]))
    assert np.array_equal(bits.multiply(bits.pack(left), bits.pack(right)), bits.pack(product(left, right)))
