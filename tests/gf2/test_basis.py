import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plain_gf2 as plain
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack, unpack


@given(plain.matrices(), st.integers(1, 9))
def test_the_earliest_independent_words_are_taken_in_any_batches(matrix, batches):
    basis = Basis(matrix.shape[1])
    taken = np.concatenate([basis.add(part) for part in np.array_split(pack(matrix), batches)])
    assert np.flatnonzero(taken).tolist() == plain.reduced(matrix.T)[1]
    assert basis.rank == taken.sum()


@given(plain.matrices(), st.data())
def test_residues_name_cosets(matrix, data):
    columns = matrix.shape[1]
    others = data.draw(plain.matrices(5, columns))
    members = plain.product(data.draw(plain.matrices(5, len(matrix))), matrix)
    basis = Basis(columns)
    basis.add(pack(matrix))
    residues = basis.reduce(pack(others))
    assert not basis.reduce(pack(members)).any()
    assert np.array_equal(basis.reduce(pack(others ^ members)), residues)
    assert plain.rank(np.vstack([matrix, others ^ unpack(residues, columns)])) == basis.rank


def test_words_of_another_width_are_refused():
    with pytest.raises(ValueError, match="70 columns"):
        Basis(70).add(np.ones((1, 1), np.uint64))
