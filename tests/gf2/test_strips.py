import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from blindfec.gf2.bits import pack
from blindfec.gf2.strips import add_product
from plain_gf2 import matrices, product


@given(matrices(), st.data())
def test_add_product(left, data):
    right = data.draw(matrices(rows=left.shape[1] + 3))
    totals = data.draw(matrices(len(left), right.shape[1]))
    names = np.random.default_rng(0).permutation(len(right))[: left.shape[1]]
    words = pack(totals)
    add_product(words, pack(left), pack(right), names)
    assert np.array_equal(words, pack(totals ^ product(left, right[names])))
