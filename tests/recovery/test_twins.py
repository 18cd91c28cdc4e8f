"""Columns that share all their checks, whose errors no decoder can see in pairs."""

import numpy as np

from bench import random_links
from blindfec.codes.code import Code
from blindfec.recovery.proof.twins import bounded_by_twins, twin_columns


def test_twins_share_two_checks_or_more():
    code = Code.from_rows([[0, 1, 2, 5, 7, 8], [1, 2, 3, 4, 5], [0, 3, 4, 6], [6, 9]], 11)
    assert sorted(columns.tolist() for columns in twin_columns(code)) == [[1, 2, 5], [3, 4]]
    assert not twin_columns(Code.from_rows([[0, 1, 2]], 3))


def test_a_column_is_as_sure_as_its_symbol_and_that_of_its_weakest_twin():
    posteriors = np.float32([[30, -30, 30, 30], [1, 30, 30, 30]])
    received = np.float32([[1, -2, 5, 1], [4, -3, 1, 1]])
    bounded = bounded_by_twins(posteriors, received, [np.array([0, 1, 2])])
    np.testing.assert_allclose(bounded, [[3, -3, 6, 30], [1, 0, 0, 30]], atol=0.01)


def test_errors_in_pairs_do_not_hide_the_last_check():
    rng = np.random.default_rng(1008)  # an LDPC code and a CRC under differential coding
    link, data = random_links.draw_link(rng)
    found = random_links.verdict(link, data, random_links.on_air(link, data, rng)[0], 4)[1]
    assert (found.status, found.code.check_count) == ("complete", 112)
