"""Each of the paper's methods, from noisy frames to a code, through the engine."""

import threading

import numpy as np
import pytest

import plain_gf2 as plain
from blindfec.budget import Budget
from blindfec.channel.simulator import sigma_for_ber, simulate, transmit
from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import random_code, random_ldpc
from blindfec.codes.encoder import encode
from blindfec.errors import InputError
from blindfec.recovery.engine import search_frames
from blindfec.recovery.options import METHODS as NAMES
from blindfec.recovery.options import Options
from blindfec.recovery.paper.methods import METHODS

DENSE, SHORT = random_code(60, 30), lookup("bch-15-7")
LDPC = random_ldpc(256, 128)


def frames_of(code, count, ber, seed=0):
    return simulate(code, count, ber=ber, seed=seed)[0]


def run(frames, method, work=3.0, **knobs):
    return search_frames(frames, Options(method, jobs=1, **knobs), Budget(work=work))


def rank_found(recovery, code):
    """Fails on a false check."""
    if recovery.code is None:
        return 0
    assert plain.rank(np.vstack([code.matrix, recovery.code.matrix])) == code.n - code.k
    return plain.rank(recovery.code.matrix)


def code_for(method):
    return SHORT if method == "bfs" else DENSE


def test_every_method_but_auto_is_the_papers():
    assert ("auto", *METHODS) == NAMES


@pytest.mark.parametrize("k_known", [True, False])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_recovers_a_code(method, k_known):
    code = code_for(method)
    recovery = run(frames_of(code, 2000, 3e-3), method, k=code.k if k_known else None)
    assert rank_found(recovery, code) == code.n - code.k
    assert recovery.status == "complete"


@pytest.mark.parametrize("method", METHODS)
def test_scrambled_shuffled_hard_bits_at_any_scale(method):
    code, rng = code_for(method), np.random.default_rng(1)
    order, scrambler = rng.permutation(code.n), rng.integers(0, 2, code.n)
    frames = np.sign(frames_of(code, 2000, 2e-3))[:, order] * (300 - 600 * scrambler)
    found = run(np.ascontiguousarray(frames, np.float32), method, k=code.k).code
    assert plain.rank(found.matrix) == plain.rank(np.vstack([found.matrix, code.matrix[:, order]]))
    assert found.k == code.k
    assert np.array_equal(found.constants, plain.product(found.matrix, scrambler))


@pytest.mark.parametrize("count", [1, 25, 1000])
@pytest.mark.parametrize("method", METHODS)
def test_uncoded_frames_give_nothing(method, count):
    frames = np.random.default_rng(count).choice([-1, 1], (count, 16 if method == "bfs" else 40))
    frames = frames + np.random.default_rng(0).normal(0, 0.3, frames.shape)
    assert run(frames.astype(np.float32), method, work=0.1).status == "none"


def test_only_the_revised_canteaut_chabaud_starts_on_clean_frames():
    frames = frames_of(DENSE, 300, 0)
    assert rank_found(run(frames, "canteaut-chabaud", k=30), DENSE) == 0
    assert rank_found(run(frames, "revised-canteaut-chabaud", k=30), DENSE) == 30


def test_brute_force_refuses_a_long_code():
    with pytest.raises(InputError, match="24 at most, not 60"):
        run(frames_of(DENSE, 100, 1e-3), "bfs")


def test_a_length_past_the_limit_is_refused():
    with pytest.raises(InputError, match="up to 8,192, not 9,000"):
        run(np.random.default_rng(0).normal(size=(20, 9000)).astype(np.float32), "yu")


@pytest.mark.parametrize(
    ("method", "count", "ber", "knobs", "obstacle"),
    [
        ("gev", 25, 1e-3, {}, "only 25 are distinct"),
        ("edcsdar", 500, 1e-2, {"t1": 0.9}, "only 0 pass t1 and t2"),
        ("canteaut-chabaud", 300, 0, {}, "no n independent"),
        ("revised-canteaut-chabaud", 70, 3e-2, {}, "fewer than 83 frames"),
    ],
)
def test_a_method_that_cannot_start_says_why(method, count, ber, knobs, obstacle):
    assert obstacle in run(frames_of(DENSE, count, ber), method, work=0.1, k=30, **knobs).advice[0]


@pytest.mark.parametrize("method", ["gev", "edcsdar", "revised-canteaut-chabaud"])
def test_a_fixed_header_and_idle_frames_do_not_hide_the_code(method):
    code, rng = random_code(120, 80), np.random.default_rng(0)
    messages = rng.integers(0, 2, (3000, 80), np.uint8)
    messages[:, :16], messages[::2] = messages[0, :16], messages[0]
    frames = transmit(encode(code, messages), sigma_for_ber(5e-4), rng)
    found = run(frames, method, k=80).code.matrix[:, 16:]
    assert plain.rank(found) == plain.rank(np.vstack([found, code.matrix[:, 16:]])) == 40


def test_more_eliminations_find_more_checks():
    frames = frames_of(DENSE, 2000, 5e-3)
    few, many = (rank_found(run(frames, "gev", k=30, eliminations=count), DENSE) for count in (2, 500))
    assert few < many == 30


def test_decoding_finds_checks_that_the_same_eliminations_miss():
    frames = frames_of(LDPC, 3000, 1.5e-3)
    without = rank_found(run(frames, "gev", k=LDPC.k, eliminations=800), LDPC)
    decoded = rank_found(run(frames, "dar", k=LDPC.k, eliminations=100, rounds=8), LDPC)
    assert without < decoded == LDPC.n - LDPC.k


@pytest.mark.parametrize("gain", [1, 1e-3])
@pytest.mark.parametrize(
    "knobs", [{}, {"t1": 0.3, "t2": 0.1}, {"selected_frames": 100}, {"t1": 0.3, "noise_variance": "known"}]
)
def test_selection_works_where_gev_finds_nothing(knobs, gain):
    code = random_code(80, 60)
    frames = gain * frames_of(code, 20_000, 1e-2)
    knobs = {name: sigma_for_ber(1e-2) ** 2 if value == "known" else value for name, value in knobs.items()}
    assert rank_found(run(frames, "gev", k=60, eliminations=300), code) == 0
    assert rank_found(run(frames, "edcsdar", k=60, eliminations=300, rounds=3, **knobs), code) == 20


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_search_returns(method):
    stop = threading.Event()
    stop.set()
    recovery = search_frames(frames_of(code_for(method), 500, 3e-3), Options(method), Budget(stop=stop))
    assert recovery.status == "none"


def test_one_seed_gives_one_answer():
    frames = frames_of(DENSE, 2000, 1e-2)
    first, second = (run(frames, "dar", work=0.01).code.matrix for _ in range(2))
    assert np.array_equal(first, second)
