import numpy as np
import pytest

import plain_gf2 as plain
from blindfec.channel.simulator import simulate
from blindfec.codes.constructions import random_code
from blindfec.gf2.bits import pack, unpack
from blindfec.recovery.paper.candidates import _run_batch, eliminate
from blindfec.recovery.paper.reliability import bias, log_reliability, threshold


def plain_batch(bits, k, biases, draws):
    """The most reliable word that ends at each column, with every frame as a test unless it was drawn."""
    n, shuffled = bits.shape[1], np.arange(len(bits))
    words, best = np.zeros((n, n), np.uint8), np.full(n, -np.inf)
    for draw in draws:
        for i, chance in enumerate(draw):
            other = i + int(chance * (len(bits) - i))
            shuffled[[i, other]] = shuffled[[other, i]]
        rows, tests = bits[shuffled[1 : len(draw)]] ^ bits[shuffled[0]], bits[shuffled[len(draw) :]]
        solved, pivots = plain.reduced(rows, plain.reduced(rows)[1][k - 1] + 1)
        for column in np.setdiff1d(np.arange(n), pivots):
            word = np.zeros(n, np.uint8)
            word[pivots], word[column] = solved[:k, column], 1
            ones = int(plain.product(tests, word).sum())
            failures, word_bias = min(ones, len(tests) - ones), biases[word.sum()]
            reliability = log_reliability(word_bias, failures, len(tests))
            if failures <= threshold(word_bias, len(tests)) and reliability > best[column]:
                words[column], best[column] = word, reliability
    return words, best


@pytest.mark.parametrize(("n", "k", "shuffle"), [(30, 12, False), (90, 70, False), (70, 30, True)])
def test_a_batch_is_the_plain_one(n, k, shuffle):
    rng = np.random.default_rng(n)
    bits = (simulate(random_code(n, k), 600, ber=1e-3, seed=1)[0] > 0).view(np.uint8)
    if shuffle:  # a repeated column ends the run of pivots early
        bits = np.ascontiguousarray(bits[:, [3, 3, *rng.permutation(n)[2:]]])
    biases, draws = bias(np.arange(n + 1), 1e-3), rng.random((12, k + 13))
    words, reliabilities = pack(np.zeros((n, n), np.uint8)), np.full(n, -np.inf)
    everything = pack(np.ones(600, np.uint8))
    _run_batch(pack(bits), np.arange(600), pack(bits.T), everything, k, biases, draws, words, reliabilities)
    expected, best = plain_batch(bits, k, biases, draws)
    assert expected.any()
    assert np.array_equal(unpack(words, n), expected)
    assert reliabilities == pytest.approx(best)


def candidates(symbols, k, ber):
    frames, (count, n) = pack(symbols > 0), symbols.shape
    return eliminate(frames, frames, np.arange(count), np.arange(n), n, k, ber, 100, np.random.default_rng(0))


@pytest.mark.parametrize("bound", [40, 50])
def test_candidates_span_the_dual_of_scrambled_frames_given_a_bound_on_k(bound):
    code, rng = random_code(70, 40), np.random.default_rng(0)
    symbols = simulate(code, 2000, ber=5e-4, seed=2)[0] * rng.choice(np.float32([-1, 1]), 70)
    words = candidates(symbols, bound, 5e-4)
    assert plain.rank(unpack(words, 70)) == plain.rank(np.vstack([unpack(words, 70), code.matrix])) == 30


def test_no_candidates_come_from_k_frames():
    symbols = simulate(random_code(70, 40), 40, ber=0)[0]
    assert not len(candidates(symbols, 40, 0.0))
