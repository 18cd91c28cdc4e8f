from dataclasses import replace

import numpy as np
import pytest

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue import lookup, sent_checks
from blindfec.codes.code import Code
from blindfec.codes.constructions import (
    algebraic_code,
    bch,
    cyclic,
    interleave,
    random_code,
    random_ldpc,
    random_quasi_cyclic,
)
from blindfec.codes.identify import identify, with_algebraic
from blindfec.codes.identity import Identity
from blindfec.gf2.elimination import echelon


def disguised(code):
    """Another basis, other constants and no label."""
    rows = echelon(code.words, code.width)[0]
    return Code.from_words(rows, code.width, np.random.default_rng(0).integers(0, 2, len(rows)))


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("802.11n-648-324", {"circulant_size": 27}),
        ("802.16e-576-432b", {"circulant_size": 24}),
        ("ccsds-ar4ja-1280-1024", {"circulant_size": 32}),
        ("5g-nr-bg2-400-80", {"circulant_size": 8}),
        ("ft8-174-91", {}),
        ("hamming-16-11", {}),
        ("golay-23-12", {"circulant_size": 23, "generator_polynomial": "0xc75"}),
        ("bch-63-45", {"circulant_size": 63, "generator_polynomial": hex(0o1701317)}),
        ("bch-100-72", {"generator_polynomial": hex(0o3447023271)}),
        ("rs-40-30", {}),
        ("ccsds-rs-255-239-depth2", {"interleaver_depth": 2, "inner": (2040, 1912)}),
    ],
)
def test_a_listed_code_is_named_in_any_basis_unless_told_not_to(name, facts):
    code = disguised(sent_checks(lookup(name)))
    assert identify(code) == Identity(name, **facts)
    assert identify(code, catalog=False) == Identity(None, **facts)


@pytest.mark.parametrize(
    ("code", "identity"),
    [
        (random_code(100, 72), Identity()),
        (random_ldpc(648, 324), Identity()),
        (random_quasi_cyclic(648, 324, 27), Identity(circulant_size=27)),
        (cyclic(900, 0x104C11DB7), Identity(generator_polynomial="0x104c11db7")),
        (interleave(random_code(20, 9), 5), Identity(circulant_size=5, interleaver_depth=5, inner=(20, 9))),
        (interleave(bch(7, 4), 2), Identity(None, 14, "0x45", 2, (7, 4))),
        (Code.from_rows([], 10), Identity()),
        (Code.from_matrix(np.eye(6)), Identity()),
    ],
)
def test_other_codes_are_described_and_not_named(code, identity):
    assert identify(code) == identity


def test_a_code_under_a_crc_keeps_its_name_and_a_part_of_it_gets_none():
    code = lookup("ft8-174-91")
    assert identify(Code.from_rows([*code.rows, *cyclic(91, 0x6757).rows], 174)).name == code.name
    assert identify(Code.from_rows(code.rows[1:], 174)).name is None


@pytest.mark.parametrize(
    "facts",
    [
        Algebraic("bch", 0x13, 15, 1, 4),
        Algebraic("bch", 0x11D, 255, 1, 36),
        Algebraic("bch", 0x67, 50, 0, 5, depth=3),
        Algebraic("bch", 0x402B, 3240, 1, 24),
        Algebraic("reed-solomon", 0x13, 15, 1, 4),
        Algebraic("reed-solomon", 0x11D, 58, 0, 10, lowest_bit_first=True),
        Algebraic("reed-solomon", 0x187, 200, 112, 32, 11, 2, dual_basis=True),
    ],
    ids=str,
)
def test_the_algebra_is_read_back_from_any_basis(facts):
    assert with_algebraic(disguised(algebraic_code(facts))).algebraic == facts


@pytest.mark.parametrize(
    "code",
    [random_code(63, 45), lookup("802.11n-648-540"), lookup("golay-24-12"), cyclic(100, 1 << 50 | 1),
     Code.from_rows(lookup("rs-40-30").rows[1:], 320), Code.from_rows([], 8)],
)  # fmt: skip
def test_other_codes_have_no_algebra(code):
    assert with_algebraic(replace(code, algebraic=None)).algebraic is None


def test_a_shortened_listed_code_is_named_only_from_the_catalogue():
    name = "802.11n-648-324-without-224-323"
    bare = Code.from_words(lookup(name).words, 548)
    assert (identify(bare).name, identify(bare, catalog=False).name) == (name, None)
