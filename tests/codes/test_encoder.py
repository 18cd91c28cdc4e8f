from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import plain_gf2
from blindfec import Code, InputError, load_code
from blindfec.codes.encoder import encode, message_positions
from blindfec.codes.info_positions import with_message_positions


@given(plain_gf2.matrices().filter(lambda matrix: matrix.shape[1]))
def test_messages_lie_in_the_earliest_information_set_of_codewords(matrix):
    rng, n = np.random.default_rng(0), matrix.shape[1]
    constants = plain_gf2.product(matrix, rng.integers(0, 2, n))
    code = Code.from_matrix(matrix, constants)
    parity = n - 1 - np.array(plain_gf2.reduced(matrix[:, ::-1])[1], int)
    assert np.array_equal(message_positions(code), np.setdiff1d(np.arange(n), parity))
    messages = rng.integers(0, 2, (70, code.k), np.uint8)
    words = encode(code, messages)
    assert (plain_gf2.product(words, matrix.T) == constants).all()
    assert np.array_equal(words[:, message_positions(code)], messages)


def test_a_long_accumulator_encodes_without_elimination():
    rng, k = np.random.default_rng(0), 32400
    rows = [[*rng.integers(0, k, 4), k + i, k + max(i - 1, 0)] for i in range(k)]
    code = Code.from_rows(rows, 2 * k, rng.integers(0, 2, k))
    words = encode(code, rng.integers(0, 2, (3, k), np.uint8))
    assert np.array_equal(message_positions(code), np.arange(k))
    assert (np.bitwise_xor.reduceat(words[:, code.columns], code.starts[:-1], axis=1) == code.constants).all()


@pytest.mark.parametrize(
    ("text", "columns"), [("first", (0, 1, 2, 3)), (" Last", (3, 4, 5, 6)), ("6, 0-2", (0, 1, 2, 6))]
)
def test_the_message_goes_where_it_is_asked(text, columns):
    code = with_message_positions(load_code("hamming-7-4"), text)
    words = encode(code, np.eye(4, dtype=np.uint8))
    assert code.message_positions == columns and np.array_equal(words[:, columns], np.eye(4))
    assert not plain_gf2.product(words, code.matrix.T).any()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("middle", "first, last"),
        ("3-1", "first, last"),
        ("", "first, last"),
        ("0-2", "has 2 bits"),
        ("0,4", "from 0 to 3"),
        ("0-1", "ties"),
    ],
)
def test_positions_that_cannot_be_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        with_message_positions(Code.from_rows([[0, 1], [2, 3]], 4), text)


def test_contradicting_constants_are_refused():
    code = Code.from_rows([[0, 1], [1, 2], [0, 2]], 3)
    with pytest.raises(InputError, match="contradict"):
        encode(replace(code, constants=np.ones(3, np.uint8)), np.zeros((1, 1), np.uint8))
