"""Heavy rows of single circulants, found in the folded code."""

from itertools import product

import numpy as np
import pytest

from blindfec import Code
from blindfec.budget import Budget
from blindfec.codes.constructions import quasi_cyclic
from blindfec.gf2.bits import pack, unpack
from blindfec.recovery.base_rows import find_base_rows
from blindfec.recovery.options import Options
from blindfec.recovery.planning.planner import Planner
from blindfec.recovery.pool_cache import PoolShape
from blindfec.recovery.search import Search
from blindfec.recovery.sources.buckets import read_columns
from blindfec.recovery.sources.fold import fold, fold_pool
from blindfec.recovery.sources.meet_in_middle import MeetInMiddle
from blindfec.recovery.sources.unfolding import UnfoldingTrial
from blindfec.recovery.symmetry import Symmetry
from links import assert_recovered, search, send


def heavy_code(blocks, size, seed=0):
    """Three full block rows, but for a staircase at the end and one empty block before it."""
    base = np.random.default_rng(seed).integers(0, size, (3, blocks))
    base[:, -3:] = [[0, -1, -1], [0, 0, -1], [-1, 0, 0]]
    base[1, 2] = -1
    return quasi_cyclic(base, size)


def folded_rows(code, size, piece):
    return {frozenset((row // size * piece + row % piece).tolist()) for row in code.rows}


def pool_of(frames, size, known=None):
    state, n = Search(frames, Options(), Budget()), frames.shape[1]
    if known:
        state.offer(known.words)
    return state.pool_cache.pool(state.known_checks(), PoolShape(len(frames), Symmetry(n, size, n)))


def test_folded_llrs_are_those_of_the_sums():
    llrs = np.random.default_rng(0).normal(0, 4, (7, 12)).astype(np.float32)
    ones = 1 / (1 + np.exp(-llrs.astype(float).reshape(7, 2, 3, 2)))
    odd = sum(
        np.prod([ones[:, :, i] if bit else 1 - ones[:, :, i] for i, bit in enumerate(bits)], axis=0)
        for bits in product((0, 1), repeat=3)
        if sum(bits) % 2
    ).reshape(7, 4)
    np.testing.assert_allclose(fold(llrs, 6, 2), np.log(odd / (1 - odd)), atol=2e-3)


def test_a_folded_pool_obeys_the_folded_checks_and_knows_the_known_ones():
    code = heavy_code(12, 15)
    folded, _ = fold_pool(pool_of(send(code, 400, 1e-6)[0], 15, Code.from_rows(code.rows[:15], 180)), 3)
    bits, known = unpack(folded.bits, 36), folded_rows(Code.from_rows(code.rows[:15], 180), 15, 3)
    assert len(bits) == 1200
    for row in folded_rows(code, 15, 3):
        assert not (bits[:, list(row)].sum(axis=1) % 2).any()
        assert (np.bitwise_xor.reduce(folded.signatures[list(row)]) == 0) == (row in known)


@pytest.mark.parametrize(("blocks", "piece", "gaps"), [(12, 2, 1), (13, 3, 1), (14, 2, 2)])
def test_meeting_in_the_middle_finds_what_trying_every_word_does(blocks, piece, gaps):
    code, rng, width = heavy_code(blocks, piece), np.random.default_rng(0), blocks * piece
    bits, matcher = pack(send(code, 200, 0)[1]), MeetInMiddle(blocks, piece, gaps)
    signatures, table, met = rng.integers(1, 1 << 63, width + 1, np.uint64), matcher.table(rng), set()
    for _ in range(40):  # the blocks are dealt afresh each time, and full buckets lose some words
        frames = rng.permutation(200)[: matcher.clean_frames + 128]
        rows = read_columns(bits, frames, matcher.clean_frames, 128, np.arange(width), signatures)
        met |= {frozenset(word[word < width].tolist()) for word in matcher.meet(rows, 1 << 20, 0, table, rng)}
    span = np.array(list(product((0, 1), repeat=code.check_count))) @ code.matrix % 2
    held = span.reshape(len(span), blocks, piece).sum(axis=2)
    listed = (held <= 1).all(axis=1) & ((held == 0).sum(axis=1) <= 2 * gaps)
    single = (held <= 1).all(axis=1) & span.any(axis=1)
    must, may = ({frozenset(np.flatnonzero(word).tolist()) for word in span[s]} for s in (listed, single))
    assert len(must) >= 2 * piece and must <= met <= may


@pytest.mark.parametrize(("blocks", "size", "piece", "sign"), [(20, 33, 3, 1), (28, 20, 2, -1)])
def test_a_trial_gives_checks_of_the_whole_code(blocks, size, piece, sign):
    code = heavy_code(blocks, size)
    pool = pool_of(sign * send(code, 300, 1.5e-3)[0], size)
    found = unpack(UnfoldingTrial(piece, 1, 1 << 20).run(pool, 40, blocks, 0), code.n)
    assert {word.tobytes() for word in found} & {row.tobytes() for row in code.matrix}


def with_blocks_shuffled(code, size, seed):
    order = np.random.default_rng(seed).permutation(code.n // size)
    return Code.from_matrix(code.matrix.reshape(code.check_count, -1, size)[:, order].reshape(-1, code.n))


def supports_of(code, size):
    return {tuple((row // size).tolist()) for row in code.rows}


def test_a_trial_within_the_blocks_of_a_row_gives_that_row():
    code = with_blocks_shuffled(heavy_code(20, 33), 33, 1)
    support = min(supports_of(code, 33))
    pool = pool_of(send(code, 300, 1.5e-3)[0], 33)
    found = Code.from_matrix(unpack(UnfoldingTrial(3, 0, 1 << 20, support).run(pool, 20, 20, 0), code.n))
    assert supports_of(found, 33) == {support}
    assert {row.tobytes() for row in found.matrix} <= {row.tobytes() for row in code.matrix}


@pytest.mark.parametrize(("blocks", "size", "frames"), [(20, 33, 60), (16, 23, 400)])
def test_block_parities_give_the_supports_of_the_rows(blocks, size, frames):
    code = with_blocks_shuffled(heavy_code(blocks, size), size, 2)
    llrs = Search(send(code, frames, 1.5e-3)[0], Options(), Budget()).observations.best(frames)
    rows = find_base_rows(fold(llrs, size, 1), np.zeros((0, blocks), np.uint8))
    assert supports_of(code, size) <= set(rows.supports)
    assert len(rows.supports) < 40


def test_block_parities_of_random_bits_give_no_rows():
    llrs = np.random.default_rng(0).normal(0, 5, (200, 20)).astype(np.float32)
    assert not find_base_rows(llrs, np.zeros((0, 20), np.uint8)).supports


@pytest.mark.parametrize(("blocks", "size", "frames", "ber"), [(20, 33, 60, 1.5e-3), (20, 23, 4000, 5e-3)])
def test_heavy_rows_are_found_in_any_order_of_blocks(blocks, size, frames, ber):
    code = with_blocks_shuffled(heavy_code(blocks, size), size, 3)
    assert_recovered(search(send(code, frames, ber)[0], work=40), code)


def test_the_planner_unfolds_heavy_rows_from_few_frames():
    code = heavy_code(20, 33)
    frames = send(code, 60, 1.5e-3)[0]
    assert_recovered(search(frames, work=30), code)
    planner = Planner(Search(frames, Options(), Budget(work=10)))
    assert any(isinstance(task.trial, UnfoldingTrial) for task in iter(planner.next_task, None))
