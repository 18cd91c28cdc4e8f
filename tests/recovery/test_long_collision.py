"""The collision search on long frames, with and without a staircase (a dual diagonal of parity in H)."""

import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.codes.code import Code
from blindfec.codes.constructions import random_ldpc
from blindfec.recovery.options import Options
from blindfec.recovery.pool_cache import PoolShape
from blindfec.recovery.search import Search
from blindfec.recovery.sources.long_collision import LongCollisionTrial, staircase_start
from blindfec.recovery.sources.selection import Dither
from blindfec.recovery.words import to_code
from links import compare, search, send


def staircase_code(k, checks, row_weight):
    rng, matrix = np.random.default_rng(0), np.zeros((checks, k + checks), np.uint8)
    matrix[np.arange(checks)[:, None], rng.integers(0, k, (checks, row_weight - 2))] = 1
    matrix[:, k:] = np.eye(checks, dtype=np.uint8) + np.eye(checks, k=-1, dtype=np.uint8)
    return Code.from_matrix(matrix)


@pytest.fixture(scope="module")
def scrambled():
    code = staircase_code(1000, 1000, 7)
    frames, words = send(code, 400, 1e-5)
    scrambler = np.random.default_rng(1).integers(0, 2, code.n, np.uint8)
    return frames * np.where(scrambler, -1, 1).astype(np.float32), words ^ scrambler


def found_by(state, staircase, count=1):
    pool = state.pool_cache.pool(state.known_checks(), PoolShape(400))
    return LongCollisionTrial(80, state.n, 64, Dither(0.8, 0.4), staircase).run(pool, count, 20, 0)


def test_every_candidate_is_a_check_and_summed_columns_give_more(scrambled):
    frames, sent = scrambled
    state = Search(frames, Options(), Budget())
    plain, summed, guessed = (to_code(found_by(state, start, 8), 2000) for start in (2000, 1001, None))
    for found in (plain, summed, guessed):
        assert found.check_count
        assert (sent @ found.matrix.T % 2 == found.constants).all()
    assert summed.check_count > 5 * plain.check_count


def test_known_checks_are_not_found_again(scrambled):
    state = Search(scrambled[0], Options(), Budget())
    assert state.offer(found_by(state, 1001))
    again = found_by(state, 1001, 3)
    assert len(again)
    assert not state.table.holds(again).any()


def test_a_staircase_shows_in_the_known_checks():
    assert staircase_start(staircase_code(100, 50, 7)) == 101
    assert staircase_start(random_ldpc(150, 100)) == 150


def test_the_planner_uses_long_collision_on_long_frames():
    code = staircase_code(4000, 4000, 7)
    false, missing = compare(search(send(code, 500, 1e-3)[0], 1.5, jobs=1), code)
    assert not false
    assert missing < code.check_count - 30
