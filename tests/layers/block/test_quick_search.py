from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from blindfec.codes.constructions import bch, extend, random_ldpc
from blindfec.layers.block.lengths import quick_search as kernels
from blindfec.layers.block.lengths.convolutional import convolutional_rate
from blindfec.layers.block.lengths.repeats import confirmed, copies, own_stride
from blindfec.layers.block.lengths.segments import Segments
from streams import codewords, convolved, received


def found_checks(stream, stride, searches=20):
    segments, rng = Segments.of([stream]), np.random.default_rng(0)
    seen = [check for _ in range(searches) for check in kernels.quick_search(segments, stride, rng)]
    return segments, confirmed(segments, seen, stride)


def test_checks_show_only_at_multiples_of_the_length():
    stream = received(codewords(random_ldpc(101, 50), 2000), 2e-3)[30:]
    assert not found_checks(stream, 100)[1]
    segments, checks = found_checks(stream, 202)
    assert own_stride(segments, checks[0], 202) == 101
    assert abs(copies(segments, checks, 101).boundary([]) - 71) < 8


def test_a_check_that_holds_at_most_shifts_still_gives_the_length():
    segments, checks = found_checks(received(codewords(bch(63, 7), 1000), 1e-3), 7)
    assert own_stride(segments, checks[0], 7) == 63


def test_skewed_bits_are_no_check():
    segments = Segments.of([received(np.random.default_rng(0).random(100_000) < 0.1, 1e-3)])
    assert not confirmed(segments, [np.array([0, 3]), np.array([1, 2, 9])], 16)


@pytest.mark.parametrize(
    ("bits", "step", "rate"),
    [
        (convolved(20_000, (0o171, 0o133)), 2, Fraction(1, 2)),
        (convolved(20_000, (0o133, 0o171, 0o165)), 3, Fraction(1, 3)),
        (convolved(30_000, (0o171, 0o133)).reshape(-1, 6)[:, [0, 1, 3, 4]], 4, Fraction(3, 4)),
        (codewords(extend(bch(7, 4)), 5000), 8, None),
    ],
)
def test_convolutional_codes_get_their_rate_and_block_codes_none(bits, step, rate):
    segments, checks = found_checks(received(bits, 3e-3)[1:], step)
    assert checks
    assert convolutional_rate(segments, copies(segments, checks, step)) == rate


def test_doubt_sums_match_their_plain_versions():
    doubts = np.random.default_rng(0).integers(0, 256, 500, np.uint8)
    starts, mask = np.array([0, 17, 400]), np.resize(np.array([255, 0, 0], np.uint8), 100)
    rows = doubts[starts[:, None] + np.arange(100)]
    assert np.array_equal(kernels._column_doubts(doubts, starts, 100), rows.sum(axis=0))
    assert np.array_equal(kernels._row_doubts(doubts, starts, mask), rows[:, ::3].sum(axis=1))


def test_matching_finds_the_sets_that_a_plain_search_does():
    rng = np.random.default_rng(0)
    rows = rng.integers(0, 1 << 63, (30, 3), np.uint64) & np.array(
        [2**14 - 1, 2**63 - 1, 2**63 - 1], np.uint64
    )
    rows[4], rows[9], rows[20] = 0, rows[2], rows[11] ^ rows[15]
    rows[20, 1] ^= np.uint64(0b101)
    sets = (
        members
        for size in (1, 2, 3)
        for members in combinations(set(range(30)) - {4} if size > 1 else [4], size)
    )
    plain = {
        frozenset(s)
        for s in sets
        if sum(int(w).bit_count() for w in np.bitwise_xor.reduce(rows[list(s)])) < 3
    }
    found = kernels._match(rows[:, 0].astype(np.int64), rows[:, 1].copy(), rows[:, 2].copy(), 2, 30, 10)
    assert {frozenset(members[members >= 0].tolist()) for members in found} == plain
    assert len(plain) == 3
