"""Length and offset from the checks alone."""

import numpy as np
import pytest

from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import (
    bch,
    extend,
    interleave,
    random_code,
    random_ldpc,
    random_quasi_cyclic,
)
from streams import blindly, codewords, received, same_checks


@pytest.mark.parametrize(
    ("code", "count", "cut"),
    [
        (random_ldpc(101, 50), 1500, 37),
        (random_code(53, 30), 1500, 1),
        (bch(63, 45), 1500, 12),
        (random_quasi_cyclic(192, 96, 16), 1000, 100),
        (extend(bch(7, 4)), 2000, 3),
        (interleave(bch(15, 7), 4), 1500, 22),
    ],
    ids=["prime", "dense", "cyclic", "quasi-cyclic", "short", "interleaved"],
)
def test_finds_the_length_and_offset(code, count, cut):
    found = blindly(received(codewords(code, count), 2e-3)[cut:])
    assert (found.status, found.framing.period, found.framing.offset) == ("complete", code.n, code.n - cut)
    assert same_checks(found.code, code)


@pytest.mark.parametrize("cut", [0, 3, 50])
@pytest.mark.parametrize("code", [random_ldpc(120, 60), random_code(120, 100)], ids=["sparse", "dense"])
def test_a_length_alone_gives_the_offset_with_the_most_checks(code, cut):
    improvements = []
    found = blindly(received(codewords(code, 1500), 5e-4)[cut:], n=120, on_improve=improvements.append)
    assert (found.status, found.framing.offset) == ("complete", -cut % 120)
    assert same_checks(found.code, code)
    assert {step.status for step in improvements[:-1]} == {"partial"}


@pytest.mark.parametrize("cut", [1, 62])
def test_roots_that_show_a_symbol_off_do_not_settle_the_offset(cut):
    code = bch(63, 45)
    found = blindly(received(codewords(code, 500), 1e-3)[cut:], n=63)
    assert (found.status, found.framing.offset, found.framing.differential) == ("complete", 63 - cut, False)
    assert same_checks(found.code, code)


def test_a_tie_goes_to_symbol_0():
    code = random_ldpc(96, 48)
    uncoded = np.random.default_rng(1).integers(0, 2, (1000, 4), np.uint8)
    found = blindly(received(np.hstack([uncoded, codewords(code, 1000)]), 1e-3), n=100)
    assert (found.status, found.framing.offset, found.k) == ("complete", 0, code.k + 4)


def test_a_given_offset_is_kept():
    code = random_code(40, 20)
    found = blindly(received(codewords(code, 1000), 1e-3)[3:], n=40, offset=0)
    assert (found.framing.offset, found.code.check_count) == (0, 17)


def test_the_catalogue_names_a_code_where_no_search_works():
    stream = -received(codewords(lookup("802.11n-648-324"), 200), 0.09)[100:]
    found = blindly(stream, catalog=True)
    assert (found.status, found.identity.name) == ("complete", "802.11n-648-324")
    assert (found.framing.offset, found.framing.inverted) == (548, True)
    assert not found.code.constants.any()


@pytest.mark.parametrize("size", [0, 50, 20_000])
@pytest.mark.parametrize("hints", [{}, {"n": 64}, {"sync": "0x1ACFFC1D"}, {"offset": 70}])
def test_random_symbols_give_nothing(size, hints):
    stream = np.random.default_rng(size).standard_normal(size)
    found = blindly(stream + 3 * np.sign(stream), work_limit=0.3, **hints)
    assert (found.status, found.code, found.identity.name) == ("none", None, None)
