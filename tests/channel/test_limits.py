"""The one-pass test of a chunk's values, against NumPy."""

import numpy as np
import pytest

from blindfec.channel.limits import are_within


@pytest.mark.parametrize("odd", [0, 2, -2, 2.001, -2.001, np.nan, -np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("place", [0, 70, 98])
def test_are_within_agrees_with_numpy(odd, place):
    values = np.linspace(-1, 1, 100, dtype=np.float32)
    values[place] = odd
    for part in (values, values[::2], values.reshape(10, 10).T, values[:0]):
        assert are_within(part, 2.0) == bool((np.abs(part) <= 2).all())
