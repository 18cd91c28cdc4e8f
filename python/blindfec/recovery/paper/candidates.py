"""Steps 1 to 7 of GEV: a batch of eliminations, and the most reliable word for each parity column."""

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.gf2.bits import flip_bit, get_bit, pack, popcount, transpose, unpack, word_count
from blindfec.gf2.elimination import reduce_in_place
from blindfec.gf2.strips import add_product
from blindfec.jit import kernel
from blindfec.recovery.paper.reliability import bias, frames_needed, log_reliability, threshold

# Frames drawn beyond k, so that k of them are independent in all but one draw of 2^12.
SPARE_FRAMES = 12
_FEWEST_TEST_FRAMES, _MOST_TEST_FRAMES = 512, 4096
_POOL_FRAMES = 8192


def eliminate(
    decided: Words,
    received: Words,
    pool: Integers,
    order: Integers,
    n: int,
    k: int,
    ber: float,
    eliminations: int,
    rng: np.random.Generator,
) -> Words:
    """Build words from the frames `pool` of `decided`, and test them on other frames of `received`.

    Only the columns `order` take part, and the information set is the earliest one in that order.
    """
    if len(pool) <= k:
        return np.zeros((0, word_count(n)), np.uint64)
    pool = rng.choice(pool, min(len(pool), max(_POOL_FRAMES, 4 * k)), replace=False)
    tests = rng.choice(len(received), min(len(received), _test_frame_count(k, ber)), replace=False)
    test_of_frame = np.full(len(received), -1)
    test_of_frame[tests] = np.arange(len(tests))
    words = np.zeros((len(order), word_count(len(order))), np.uint64)
    _run_batch(
        transpose(transpose(decided[pool], n)[order], len(pool)),
        test_of_frame[pool],
        transpose(received[tests], n)[order],
        pack(np.ones(len(tests), np.uint8)),
        k,
        bias(np.arange(len(order) + 1), ber),
        rng.random((eliminations, min(len(pool), k + 1 + SPARE_FRAMES))),
        words,
        np.full(len(order), -np.inf),
    )
    words = words[words.any(axis=1)]
    bits = np.zeros((len(words), n), np.uint8)
    bits[:, order] = unpack(words, len(order))
    return pack(bits)


def elimination_work(columns: int, k: int, ber: float) -> float:
    """About the seconds of one elimination, with the test of its words."""
    strips = _test_frame_count(k, ber) / 512
    return 3e-6 + 2e-8 * columns * strips + k * columns * (3e-10 + 8e-14 * k + 3e-11 * strips)


def _test_frame_count(k: int, ber: float) -> int:
    """Enough for T_h to tell a word of the usual weight, k / 2, beside the k frames that built it."""
    wanted = frames_needed(bias(k / 2, ber)) + k
    return _FEWEST_TEST_FRAMES * int(np.ceil(min(wanted, _MOST_TEST_FRAMES + k) / _FEWEST_TEST_FRAMES))


@kernel
def _run_batch(
    frames: Words,
    test_of_frame: Integers,
    test_columns: Words,
    all_tests: Words,
    k: int,
    biases: Doubles,
    draws: Doubles,
    words: Words,
    reliabilities: Doubles,
) -> None:
    """Keep in `words[j]` the most reliable word that ends at column j. Such words are independent."""
    columns, shuffled = len(words), np.arange(len(frames))
    for draw in draws:
        # The frames that build a word satisfy it by construction, so they do not test it.
        tests = all_tests.copy()
        for i in range(len(draw)):
            other = i + int(draw[i] * (len(frames) - i))
            shuffled[i], shuffled[other] = shuffled[other], shuffled[i]
            if test_of_frame[shuffled[i]] >= 0:
                flip_bit(tests, test_of_frame[shuffled[i]])
        rows, pivots = _solve(frames, shuffled[: len(draw)], columns, k)
        solutions = transpose(rows[: len(pivots)], columns)
        first = 0
        while first < len(pivots) and pivots[first] == first:
            first += 1
        syndromes = test_columns[first:].copy()
        add_product(syndromes, solutions[first:], test_columns, pivots)
        test_count, next_pivot = _common_ones(tests, tests), first
        for column in range(first, columns):
            if next_pivot < len(pivots) and pivots[next_pivot] == column:
                next_pivot += 1
                continue
            failures = _common_ones(syndromes[column - first], tests)
            failures = min(failures, test_count - failures)  # a check may equal 1
            word_bias = biases[1 + _common_ones(solutions[column], solutions[column])]
            if failures > threshold(word_bias, test_count):
                continue
            reliability = log_reliability(word_bias, failures, test_count)
            if reliability > reliabilities[column]:
                reliabilities[column] = reliability
                words[column] = 0
                flip_bit(words[column], column)
                for i in range(next_pivot):
                    if get_bit(solutions[column], i):
                        flip_bit(words[column], pivots[i])


@kernel
def _solve(frames: Words, drawn: Integers, columns: int, k: int) -> tuple[Words, Integers]:
    """(I, R1^-1 R2) from the first k independent frames drawn, on the earliest k independent columns.

    This is Algorithm 1 with R2 in the place of the identity, which saves the product with D_t1.
    """
    rows = np.empty((len(drawn) - 1, frames.shape[1]), np.uint64)
    limit = min(k, columns)
    while True:
        for i in range(len(rows)):
            for w in range(rows.shape[1]):
                # Differences of frames are codewords even where a scrambler has offset them all.
                rows[i, w] = frames[drawn[i + 1], w] ^ frames[drawn[0], w]
        pivots = reduce_in_place(rows, limit)
        if len(pivots) > k:
            limit = pivots[k - 1] + 1
        elif len(pivots) == k or limit == columns:
            return rows, pivots
        else:
            limit = columns


@kernel
def _common_ones(left: Words, right: Words) -> int:
    count = 0
    for w in range(len(left)):
        count += popcount(left[w] & right[w])
    return count
