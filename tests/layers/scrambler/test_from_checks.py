"""A scrambler's polynomial and first bits follow from the constants of known checks."""

import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.layers.scrambler.from_checks import solve_scrambler
from blindfec.layers.scrambler.registers import likely_polynomials, shifted
from blindfec.layers.scrambler.sequences import scrambler_bits
from streams import finished

CHECKS = np.random.default_rng(0).integers(0, 2, (96, 301), np.uint8)


def solved(constants, free=None):
    return finished(solve_scrambler(CHECKS, constants, Budget(), free))


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize(
    "sequence",
    [
        "pn9-cc11xx",
        "x^13+x^4+x^3+x+1:1001011100010",
        "x^7+x^4+1:1011101:lsb",
        "x^23+x^18+1:" + "01" * 11 + "1",
    ],
)
def test_the_sequence_and_polarity_are_solved(sequence, inverted):
    found = solved(CHECKS @ (scrambler_bits(sequence, 301) ^ inverted) & 1)
    assert (found.sequence, found.inverted) == (sequence, inverted)


def test_unknown_constants_may_be_added():
    free = np.random.default_rng(1).integers(0, 2, (32, 96), np.uint8)
    constants = CHECKS @ scrambler_bits("x^11+x^9+1:10110011100", 301) & 1 ^ free[3] ^ free[20]
    assert solved(constants, free).sequence == "x^11+x^9+1:10110011100"
    assert solved(constants) is None


def test_plain_or_inverted_words_need_no_scrambler():
    assert solved(np.zeros(96, np.uint8)) is None
    assert solved(CHECKS.sum(axis=1) & 1) is None


def test_the_sieve_leaves_the_known_number_of_irreducible_polynomials():
    degrees = np.log2(likely_polynomials(False)).astype(int)
    assert np.bincount(degrees)[[4, 8, 16]].tolist() == [3, 30, 4080]


def test_a_register_runs_both_ways():
    assert shifted("pn9", 8) == "pn9-si446x"
    assert shifted("pn9-802.15.4", -9) == "pn9"
