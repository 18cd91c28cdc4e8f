import numpy as np
import pytest

from blindfec.codes.catalogue import lookup
from blindfec.codes.circulants import base_matrix, circulant_size
from blindfec.codes.code import Code
from blindfec.codes.constructions import quasi_cyclic, random_ldpc
from streams import same_checks


@pytest.mark.parametrize(("name", "z", "axes"), [("802.11n-648-324", 27, 2), ("ccsds-tc-128-64", 16, 3)])
def test_the_base_matrix_gives_the_same_rows_back(name, z, axes):
    code = lookup(name)
    base = base_matrix(code, circulant_size(code))
    assert (circulant_size(code), base.ndim) == (z, axes)
    assert (quasi_cyclic(base, z).matrix == code.matrix).all()


def test_rows_may_be_shuffled_and_some_replaced_by_sums():
    code = lookup("802.16e-576-288")
    matrix = np.random.default_rng(0).permutation(code.matrix)
    matrix[:5] ^= matrix[5:10]
    base = base_matrix(Code.from_matrix(matrix), 24)
    assert base.shape == (12, 24)
    assert same_checks(quasi_cyclic(base, 24), code)


@pytest.mark.parametrize("z", [0, 5, 12])
def test_a_code_without_circulants_has_no_base_matrix(z):
    code = random_ldpc(96, 48)
    assert circulant_size(code) is None
    assert base_matrix(code, z) is None
