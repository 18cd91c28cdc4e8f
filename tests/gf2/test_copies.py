import numpy as np
import pytest

from blindfec.gf2.bits import pack
from blindfec.gf2.copies import originals_of


@pytest.mark.parametrize("n", [100, 1500])
def test_each_row_names_the_earliest_near_it(n):
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (40, n), np.uint8)[rng.integers(0, 40, 200)] ^ (rng.random((200, n)) < 0.03)
    distances = (bits[:, None] != bits).sum(axis=2)
    assert np.array_equal(originals_of(pack(bits), n // 5, 64), (distances <= n // 5).argmax(axis=1))
