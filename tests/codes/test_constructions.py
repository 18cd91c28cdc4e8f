import numpy as np
import pytest

from blindfec.codes import constructions
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.field import CCSDS_FIELD, field_of, is_primitive
from blindfec.codes.polynomials import from_bits, remainder
from blindfec.codes.spectra import primitive_exponents, readings, reference_field, spectra
from blindfec.errors import InputError
from streams import codewords


@pytest.mark.parametrize(
    ("n", "k", "generator"), [(15, 7, 0o721), (31, 16, 0o107657), (63, 45, 0o1701317), (127, 106, 0o11554743)]
)
def test_bch_words_are_multiples_of_the_textbook_generator(n, k, generator):
    code = constructions.bch(n, k)
    assert code.k == k
    assert not any(remainder(from_bits(word), generator) for word in codewords(code, 20))


def test_the_generator_polynomial_of_the_ccsds_standard_is_a_codeword():
    field, code = field_of(CCSDS_FIELD), constructions.reed_solomon(255, 223, CCSDS_FIELD, 112, step=11)
    logs = [0, 249, 59, 66, 4, 43, 126, 251, 97, 30, 3, 213, 50, 66, 170, 5, 24]
    word = np.unpackbits(np.pad(field.powers[logs + logs[-2::-1]], (100, 122)).astype(np.uint8))
    assert not (code.matrix @ word % 2).any()


def test_the_dual_basis_is_that_of_the_ccsds_standard():
    """Each row is a conventional bit, from alpha ** 7 down, in the dual basis."""
    table = [0x8D, 0xEF, 0xEC, 0x86, 0xFA, 0x99, 0xAF, 0x7B]
    field = field_of(CCSDS_FIELD)
    elements = field.sums_of(field.bit_values(dual_basis=True)[::-1])
    assert elements[table].tolist() == [128 >> i for i in range(8)]


@pytest.mark.parametrize("m", [3, 6, 8])
def test_there_is_one_exponent_for_each_primitive_polynomial(m):
    polynomials = sorted(reference_field(m).minimal_polynomial(e) for e in primitive_exponents(m).tolist())
    assert polynomials == list(filter(is_primitive, range(1 << m, 2 << m)))


@pytest.mark.parametrize("m", [5, 8])
def test_spectra_match_plain_evaluation(m):
    field, words = reference_field(m), np.random.default_rng(0).integers(0, 2, (3, 20 * m), np.uint8)
    exponents = np.outer(np.arange(field.order), np.arange(20)[::-1])
    for reading, values in zip(readings(m), spectra(words, m), strict=True):
        symbols = np.bitwise_xor.reduce(words.reshape(3, 20, m) * field.powers[reading.weights], axis=2)
        assert (values == np.bitwise_xor.reduce(field.scale(symbols[:, None], exponents), axis=2)).all()


def test_interleaved_words_are_words_of_the_inner_code():
    inner = constructions.reed_solomon(10, 6)
    code = constructions.interleave(inner, 3, 8)
    words = codewords(code, 5)
    assert not (code.algebraic.separate(words) @ inner.matrix.T % 2).any()
    assert (code.algebraic.combine(code.algebraic.separate(words)) == words).all()


@pytest.mark.parametrize(
    ("make", "arguments"),
    [
        (constructions.cyclic, (8, 0x11D)),
        (constructions.reed_solomon, (40, 30, 0x11B)),
        (constructions.algebraic_code, (Algebraic("reed-solomon", 0x11D, 100, 0, 4, step=3),)),
        (constructions.random_code, (10, 10)),
        (constructions.random_quasi_cyclic, (100, 50, 7)),
        (constructions.interleave, (constructions.bch(7, 4), 2, 2)),
    ],
)
def test_impossible_parameters_are_refused(make, arguments):
    with pytest.raises(InputError):
        make(*arguments)
