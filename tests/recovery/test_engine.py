import threading

import numpy as np
import pytest

from blindfec import Code, InputError
from blindfec.budget import Budget
from blindfec.codes import constructions as make
from blindfec.recovery.engine import judge_code, search_frames
from blindfec.recovery.options import Options
from blindfec.recovery.probe import probe
from blindfec.recovery.search import Search
from blindfec.recovery.size_by_folding import find_by_folding, folds
from blindfec.recovery.verdict import OUTER_CODE_NOTE
from links import assert_recovered, compare, search, send

SPARSE = make.random_ldpc(240, 120)
CIRCULANT = make.random_quasi_cyclic(368, 184, 23)


@pytest.mark.parametrize(
    ("code", "count", "ber"),
    [
        (SPARSE, 2000, 2e-2),
        (make.random_ldpc(301, 226), 3000, 3e-3),
        (make.random_code(80, 40), 3000, 8e-3),
        (make.random_code(200, 150), 200, 0),
        (make.bch(63, 39), 2000, 1e-2),
        (make.bch(7, 4), 500, 2e-2),
        (make.cyclic(40, 0b11), 1000, 2e-3),
    ],
)
def test_a_code_comes_out_whole_and_no_heavier(code, count, ber):
    result = search(send(code, count, ber)[0])
    assert_recovered(result, code)
    assert result.code.row_weights.mean() <= code.row_weights.mean()
    assert (result.evidence.bits > 0).all()
    assert np.abs(result.evidence.failure_rates - result.evidence.predicted_rates).max() < 0.08


def test_heavy_noise_takes_one_check_and_its_images():
    result = search(send(CIRCULANT, 4000, 7e-2)[0], work=60)
    assert_recovered(result, CIRCULANT)
    assert result.identity.circulant_size == 23
    assert np.array_equal(result.code.matrix[1], np.roll(result.code.matrix[0].reshape(-1, 23), 1, 1).ravel())


def test_far_fewer_frames_than_k_are_multiplied_by_the_symmetry():
    result = search(send(CIRCULANT, 24, 3e-3)[0])
    assert_recovered(result, CIRCULANT)
    assert OUTER_CODE_NOTE in result.notes


def test_a_code_that_ends_in_an_accumulator_keeps_its_first_check():
    size, steps, blocks = 40, 6, 6
    rng, checks, k = np.random.default_rng(3), size * steps, size * blocks
    rows = [[k + i, k + i - 1] if i else [k] for i in range(checks)]
    for column, address in enumerate(rng.permutation(3 * blocks) % steps + steps * rng.integers(0, size, 18)):
        for turn in range(size):
            rows[(address + turn * steps) % checks].append(column // 3 * size + turn)
    code = Code.from_rows(rows, k + checks)
    result = search(send(code, 200, 1e-3)[0])
    assert_recovered(result, code)
    assert result.identity.circulant_size == size


def test_a_crc_under_the_code_comes_out_too():
    crc = np.pad(make.cyclic(100, 0x11021).matrix, ((0, 0), (0, 140)))
    code = Code.from_matrix(np.vstack([SPARSE.matrix, crc]))
    assert_recovered(search(send(code, 2000, 2e-2)[0]), code)


@pytest.mark.parametrize("ber", [0, 2e-3, 2.5e-2])
def test_hard_bits_have_their_error_rate_measured(ber):
    result = search(np.sign(send(SPARSE, 3000, ber)[0]))
    assert_recovered(result, SPARSE)
    assert result.measurements.ber == pytest.approx(ber, rel=0.3, abs=1e-4)


def test_a_scrambler_shows_in_the_constants():
    pattern = np.random.default_rng(1).integers(0, 2, CIRCULANT.n)
    result = search(send(CIRCULANT, 1500, 1e-2)[0] * np.float32(1e-4) * (1 - 2 * pattern).astype(np.float32))
    assert_recovered(result, CIRCULANT)
    assert np.array_equal(result.code.constants, result.code.matrix @ pattern % 2)


def test_the_same_seed_and_work_give_the_same_answer_on_any_threads():
    frames = send(SPARSE, 1000, 4e-2)[0]
    first, second = (search(frames, work=0.25, jobs=jobs, seed=5) for jobs in (1, 2))
    assert first.status == "partial"
    assert np.array_equal(first.code.matrix, second.code.matrix)


def test_a_stopped_search_is_sound_and_a_resumed_one_finishes():
    frames, stop = send(SPARSE, 1000, 4e-2)[0], threading.Event()
    stopped = search_frames(frames, Options(), Budget(work=20, stop=stop), None, lambda _: stop.set())
    false, missing = compare(stopped, SPARSE)
    assert (stopped.status, false) == ("partial", 0)
    assert missing > 0
    assert_recovered(search(frames, known=stopped.code), SPARSE)


def test_known_checks_are_verified_again():
    result = search(send(SPARSE, 1000, 1e-2)[0], known=make.random_ldpc(240, 120, seed=9))
    assert_recovered(result, SPARSE)


def test_a_given_code_is_judged_by_the_frames():
    frames = send(SPARSE, 1000, 2e-2)[0]
    assert judge_code(frames, SPARSE).status == "complete"
    assert judge_code(frames, Code.from_rows(SPARSE.rows[:100], 240)).status == "partial"
    assert judge_code(frames, make.random_ldpc(240, 120, seed=9)).status == "none"


def test_a_probe_finds_true_checks_or_nothing():
    frames = send(SPARSE, 1000, 5e-3)[0]
    found = probe(frames, 0.1)
    assert Code.from_rows(SPARSE.rows + found.rows, 240).k == SPARSE.k
    assert probe(frames.ravel()[: 900 * 241].reshape(-1, 241), 0.1) is None


@pytest.mark.parametrize("value", [0.0, 1.0, np.nan, np.inf])
@pytest.mark.parametrize("shape", [(0, 8), (1, 8), (2, 2), (50, 3), (300, 64)])
def test_frames_with_nothing_in_them_give_nothing(shape, value):
    assert search(np.full(shape, value, np.float32), work=0.1).status == "none"


def test_k_must_be_below_n():
    with pytest.raises(InputError, match="k must be below n"):
        search(np.ones((9, 8), np.float32), k=8)


def test_folding_tells_the_circulant_size():
    code = make.random_quasi_cyclic(1470, 1225, 49)
    state = Search(send(code, 1000, 3e-4)[0], Options(), Budget())
    find_by_folding(state, folds(state))
    assert [guess.size for guess in state.likely_symmetries] == [49]
