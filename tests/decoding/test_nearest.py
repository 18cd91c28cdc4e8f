"""Adaptive BP, and the judgement of what it finds."""

import itertools

import numpy as np
import pytest

import plain_gf2
from blindfec import load_code, simulate
from blindfec.codes.constructions import interleave, random_code
from blindfec.codes.encoder import encode
from blindfec.decoding import adaptive
from blindfec.decoding.decoder import Decoder
from blindfec.decoding.nearest import LOG_PATTERNS, SLOPES, _largest_costs
from blindfec.decoding.parts import split
from blindfec.decoding.quantiser import Quantiser
from blindfec.gf2.bits import pack, unpack


def by_column(matrix):
    """As the kernels hold H, with a syndrome of zeros at its end."""
    return pack(np.pad(matrix, ((0, 0), (0, 1))).T).T.copy()


def test_reduction_matches_a_plain_one():
    rng = np.random.default_rng(0)
    matrix, beliefs = random_code(150, 80).matrix, rng.standard_normal(150, np.float32)
    reduced, order, pivots, free = by_column(matrix), np.arange(150), np.empty(70, int), np.empty(80, int)
    adaptive._sort(order, beliefs)
    adaptive._reduce(reduced, order, pivots, free, np.empty(151, np.uint64), np.empty(2, np.uint64))
    expected, places = plain_gf2.reduced(matrix[:, np.argsort(np.abs(beliefs))])
    rows = np.argsort(np.abs(beliefs[pivots]))
    assert np.array_equal(unpack(reduced.T, 70).T[rows][:, order], expected)
    assert np.array_equal(pivots[rows], order[places]) and np.array_equal(free, np.delete(order, places))


def test_a_step_matches_plain_min_sum():
    matrix = random_code(150, 80).matrix
    beliefs = 20 * np.random.default_rng(1).standard_normal(150, np.float32)
    expected = beliefs.astype(float)
    for check, column in zip(*np.nonzero(matrix), strict=True):
        others = beliefs[(matrix[check] > 0) & (np.arange(150) != column)]
        expected[column] += adaptive.DAMPING * np.abs(others).min() * (2 * ((others > 0).sum() % 2) - 1)
    adaptive._pass_messages(by_column(matrix), beliefs, np.empty((70, 3), np.float32))
    assert np.allclose(beliefs, expected, atol=1e-3)


def test_no_more_patterns_lie_within_a_cost_than_its_budget_allows():
    steps = Quantiser(0.5).steps(np.random.default_rng(2).normal(1, 0.7, (30, 14)))[:, :14].copy()
    costs = np.array(list(itertools.product((0, 1), repeat=14))) @ np.abs(steps).T
    (largest,) = _largest_costs(steps, np.log([1000.0]), SLOPES, LOG_PATTERNS)
    counts = (costs <= largest).sum(axis=0)
    assert counts.min() > 50 and counts.max() <= 1000


@pytest.mark.parametrize("name", ["hamming-8-4", "golay-24-12"])
def test_short_codes_decode_to_the_likeliest_word(name):
    code = load_code(name)
    symbols, sent = simulate(code, 1000, ber=0.07)
    book = encode(code, np.array(list(itertools.product((0, 1), repeat=code.k)), np.uint8))
    likeliest = book[(symbols @ book.T).argmax(axis=1)]
    words = Decoder(code, "adaptive").decode(symbols).words
    assert (likeliest != sent).any() and (words != likeliest).any(axis=1).mean() <= 0.01


def test_iterations_after_the_first_correct_more():
    code = load_code("ccsds-tc-128-64")
    symbols, sent = simulate(code, 800, ber=0.11)
    once, often = (
        (Decoder(code, "adaptive", count).decode(symbols).words != sent).any(axis=1) for count in (1, 16)
    )
    assert often.sum() < 0.8 * once.sum()


def test_noise_is_not_called_a_success():
    noise = np.random.default_rng(3).standard_normal((400, 100), np.float32)
    assert Decoder(random_code(100, 50)).decode(noise).success.mean() < 0.02


def test_hard_bits_succeed_with_one_error_and_fail_with_two():
    code = load_code("hamming-8-4")
    sent = simulate(code, 3, ber=0)[1]
    symbols = 2.0 * (sent ^ np.tri(3, 8, -1, np.uint8)) - 1
    decoded = Decoder(code).decode(symbols)
    assert decoded.success.tolist() == [True, True, False] and decoded.corrected.tolist() == [0, 1, 0]
    assert np.array_equal(decoded.words[:2], sent[:2])


def test_erasures_are_filled_while_the_checks_can():
    code = random_code(100, 50)
    symbols, sent = simulate(code, 2, ber=0)
    symbols[0, :35], symbols[1, :51] = 0, 0
    decoded = Decoder(code).decode(symbols)
    assert decoded.success.tolist() == [True, False] and np.array_equal(decoded.words[0], sent[0])


def test_interleaved_words_decode_as_they_do_alone():
    inner = random_code(30, 15)
    code = interleave(inner, 12)
    (part,) = split(code)
    assert np.array_equal(part.columns, np.arange(360).reshape(30, 12).T) and part.rank == 15
    symbols, sent = simulate(code, 200, ber=0.02)
    assert (Decoder(code).decode(symbols).words != sent).any(axis=1).mean() < 0.03
