"""Each kernel of the search against a plain version."""

from itertools import combinations

import numpy as np
import pytest
from numba import njit

from blindfec.codes.constructions import random_ldpc
from blindfec.gf2.bits import pack, supports, transpose, unpack
from blindfec.gf2.elimination import rank
from blindfec.recovery.degrees import Strata
from blindfec.recovery.evidence import EXCESSES, SoftFrames
from blindfec.recovery.proof.elimination import relations
from blindfec.recovery.sources import collision, selection, triples
from blindfec.recovery.sources.buckets import near_buckets, near_pairs
from blindfec.recovery.sources.pool import make_pool
from blindfec.recovery.symmetry import Symmetry
from links import send

CODE = random_ldpc(120, 60)
DITHER = selection.Dither(0.5, 0.0)


def pool_of(llrs, rng, symmetry=None):
    n = llrs.shape[1]
    signatures = np.append(rng.integers(1, 1 << 63, n, np.uint64), np.uint64(0))
    return make_pool(llrs.astype(np.float32), symmetry, np.zeros(n, np.float32), signatures)


def test_soft_evidence_matches_plain_products(rng):
    llrs = rng.normal(0, 6, (2500, 70)).astype(np.float32)
    words = rng.random((9, 71)) < 0.08
    soft = np.hstack([np.tanh(-llrs.astype(float) / 2), -np.ones((2500, 1))])
    agreements = np.array([soft[:, word].prod(axis=1) for word in words])
    bits = np.log2(1 + (1 - 2 * EXCESSES)[:, None, None] * agreements).sum(axis=2).T
    soft_frames = SoftFrames(llrs)
    np.testing.assert_allclose(soft_frames.agreements(pack(words)), agreements, atol=1e-5)
    np.testing.assert_allclose(soft_frames.curves(pack(words)), bits, rtol=1e-3, atol=0.05)
    scores = agreements[:, :999].sum(axis=1) / np.linalg.norm(agreements[:, :999], axis=1)
    np.testing.assert_allclose(soft_frames.correlations(*supports(pack(words)), 999), scores, atol=1e-3)


def test_pool_holds_every_image(rng):
    llrs = rng.normal(0, 3, (5, 70))
    pool = pool_of(llrs, rng, Symmetry(70, 7, 70))
    turned = np.array([np.roll(frame.reshape(-1, 7), -t, 1).ravel() for frame in llrs for t in range(7)])
    assert np.array_equal(unpack(pool.bits, 70), turned > 0)
    np.testing.assert_allclose(pool.costs * pool.unit, 1 / (1 + np.exp(np.abs(turned))), atol=pool.unit)
    assert np.array_equal(pool.costs_by_column, pool.costs.T)


def test_column_totals_and_lowest_scores_match_numpy(rng):
    matrix, rows = rng.integers(0, 256, (900, 77), np.uint8), rng.permutation(900)[:603]
    assert np.array_equal(selection._totals(matrix, rows), matrix[rows].sum(axis=0))
    for scores in (rng.random(500, np.float32), rng.integers(0, 4, 500).astype(np.float32)):
        for count in (1, 130, 500):
            assert np.array_equal(
                selection._lowest(scores, count, True), np.argsort(scores, kind="stable")[:count]
            )


def test_strata_get_their_shares_of_the_cleanest_columns(rng):
    scores, strata = rng.permutation(200).astype(np.float32), np.repeat([0, 1, -1, 2], 50)
    shares, ranked = np.array([0.6, 0.3, 0.1], np.float32), scores.copy()
    selection._stratify(ranked, strata, shares)
    for stratum, share in enumerate(shares):
        ranks = scores[strata == stratum].argsort().argsort() + 1
        np.testing.assert_allclose(ranked[strata == stratum], ranks / share, rtol=1e-5)
    assert ranked[strata < 0].min() > ranked[strata >= 0].max()


def test_missing_checks_are_sought_among_heavy_columns_first_and_light_ones_last(rng):
    weights, usable = np.repeat([2, 3, 12], [300, 270, 80]), np.ones(650, bool)
    for found in (0.2, 0.97):
        degrees = rng.binomial(weights, found)
        strata = Strata.fitted(degrees, usable, 1)
        true = np.bincount(strata.of_columns, weights - degrees)
        assert (
            np.abs(strata.shares - true / true.sum()).sum()
            < 0.7 * np.abs(np.bincount(strata.of_columns) / 650 - true / true.sum()).sum()
        )


def test_near_pairs_match_a_plain_count_of_differing_bits(rng):
    table = rng.integers(0, 1 << 64, 32, np.uint64)
    mask = njit(lambda table: near_pairs(table, 8, 24, np.uint64(99), 29))(table)
    ones = unpack((table[8:16, None] ^ table[24:] ^ np.uint64(99))[..., None], 64).sum(axis=2)
    assert 0 < mask == int(pack((ones <= 29).ravel())[0])


def test_selection_finds_a_planted_clean_submatrix(rng):
    llrs = rng.uniform(0, 3, (400, 90))
    rows, columns = rng.permutation(400)[:30], rng.permutation(90)[:50]
    llrs[np.ix_(rows, columns)] = 20
    chosen_rows, chosen_columns = selection.select(
        pool_of(llrs, rng), 30, 10, 50, selection.Dither(0.01, 0.0), rng
    )
    assert (set(chosen_rows[:30]), set(chosen_columns), len(chosen_rows)) == (set(rows), set(columns), 40)


def test_null_rows_span_the_words_that_hold_and_exchanges_keep_that(rng):
    bits = rng.integers(0, 2, (400, 150), np.uint8)
    frames, columns = rng.permutation(400)[:326], rng.permutation(150)[:100]
    signatures = rng.integers(0, 1 << 63, 151, np.uint64)
    rows = collision.null_rows(pack(bits), frames, 70, columns, signatures, len(columns))
    submatrix = np.hstack([bits[np.ix_(frames, columns)], np.ones((326, 1), int)])
    for _ in range(2):
        words = unpack(rows[:, 5:], 101)
        syndromes = words @ submatrix.T % 2
        assert rank(pack(words), 101) == 101 - 70
        assert not syndromes[:, :70].any()
        assert np.array_equal(unpack(rows[:, :4], 256), syndromes[:, 70:])
        assert np.array_equal(rows[:, 4], np.bitwise_xor.reduce(words[:, :100] * signatures[columns], axis=1))
        before = rows.copy()
        collision._exchange(rows, 100, 20, np.ones(1, np.uint64))
        assert not np.array_equal(rows, before)


def test_collision_finds_the_sums_that_a_plain_search_does(rng):
    rows = np.hstack([rng.integers(0, 1 << 64, (25, 5), np.uint64), pack(np.eye(25, 24, dtype=np.uint8))])
    rows[24] = 0
    for planted in ([0], [1, 2], [3, 4, 5], [6, 7, 8, 9]):
        rows[planted[0], :4] = np.bitwise_xor.reduce(rows[planted[1:], :4], axis=0)
    sums = (np.bitwise_xor.reduce(rows[list(c)]) for p in range(1, 5) for c in combinations(range(24), p))
    plain = {int(total[5]) for total in sums if not total[:4].any()}
    state, slots = np.ones(1, np.uint64), np.zeros(1 << 12, np.uint64)
    found = {int(word) for word in collision.find_sums(rows, 24, 16, 2, 3, 1, 60, 24, slots, state)[:, 5]}
    assert {0b1, 0b110, 0b111000, 0b1111000000} <= found <= plain


def test_buckets_are_filled_and_compared(rng):
    rows = rng.integers(0, 1 << 64, (40, 6), np.uint64)
    rows[:, 0] &= np.uint64((1 << 14) - 1)
    rows = rows[np.argsort(rows[:, 0] & np.uint64(7))]
    table, names = np.zeros(8 << 11, np.uint64), np.zeros(8 << 11, np.uint32)
    triples._fill(rows, table, names, 5)
    sums = ((c, np.bitwise_xor.reduce(rows[list(c)])) for c in combinations(range(40), 3))
    plain = {
        (int(t[0]) >> 3, int(t[1]), i << 20 | j << 10 | k) for (i, j, k), t in sums if int(t[0]) & 7 == 5
    }
    assert {(slot // 8, int(table[slot]), int(names[slot])) for slot in np.flatnonzero(names)} == plain

    table, near = rng.integers(0, 1 << 64, 8 << 10, np.uint64), np.empty(1025, np.int64)
    buckets = table.reshape(-1, 8)
    pairs = buckets[:, :, None] ^ buckets[np.arange(1024) ^ 300, None] ^ np.uint64(99)
    close = np.flatnonzero(unpack(pairs[..., None], 64).sum(axis=3).min(axis=(1, 2)) <= triples.MOST_FAILURES)
    count = near_buckets(table, 8 * 300, np.uint64(99), triples.MOST_FAILURES, near)
    assert count > 0
    assert set(near[:count] // 8) == {min(bucket, bucket ^ 300) for bucket in close}


@pytest.mark.parametrize(
    "trial", [collision.CollisionTrial(30, 100, 3, DITHER), triples.TriplesTrial(117, 12, 0, 1, DITHER)]
)
def test_sources_propose_true_checks(rng, trial):
    frames, words = send(CODE, 1000, 5e-3)
    found = unpack(trial.run(pool_of(-13 * frames, rng), 4, 60, 0), 120)
    assert (~(found @ words.T % 2).any(axis=1)).sum() >= 20


def test_relations_show_a_check_that_one_wrong_frame_breaks(rng):
    bits = rng.integers(0, 2, (200, 30), np.uint8)
    bits[:, 0], bits[:, 1] = bits[:, 5] ^ bits[:, 9], bits[:, 6] ^ bits[:, 7]
    bits[3, 1] ^= 1
    found = relations(transpose(pack(bits), 30), 200, np.arange(30), 170)
    assert [np.flatnonzero(word).tolist() for word in unpack(found.exact, 30)] == [[0, 5, 9]]
    assert [(word @ bits.T % 2).sum() for word in unpack(found.nearly, 30)] == [1]
    assert found.lone_frames == 1
