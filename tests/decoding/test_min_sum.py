import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from blindfec import Code, load_code, simulate
from blindfec.decoding.graph import graph_of
from blindfec.decoding.min_sum.edges import LARGEST_MESSAGE
from blindfec.decoding.min_sum.fine_rule import knee_in_steps
from blindfec.decoding.min_sum.offset_rule import offset_in_steps
from blindfec.decoding.min_sum.schedule import by_one_rule, min_sum
from blindfec.decoding.quantiser import Quantiser


def fine_sizes(sizes, steps_an_llr):
    def combine(small, large):
        below_knee = np.maximum(knee_in_steps(steps_an_llr) - np.maximum(large - small, 0), 0)
        return small - np.minimum(below_knee, 2 * small) // 4

    padded = np.pad(sizes, ((0, 0), (0, 3)), constant_values=127)
    first, second, third = np.sort(padded, axis=1)[:, :3].T[..., None]
    to_weakest = np.minimum(combine(second, third), LARGEST_MESSAGE)
    return np.where(sizes == first, to_weakest, combine(np.minimum(first, to_weakest), to_weakest))


def offset_sizes(sizes, steps_an_llr):
    lessened, others = np.maximum(sizes - offset_in_steps(steps_an_llr), 0), sizes.copy()
    for edge in range(sizes.shape[1]):
        others[:, edge] = np.delete(lessened, edge, axis=1).min(axis=1, initial=LARGEST_MESSAGE)
    return others


def plain_min_sum(code, steps, steps_an_llr, iterations, fine):
    """Every frame runs every iteration, and keeps what it held when it first became a codeword."""
    beliefs, matrix = steps[:, : code.width].astype(int), code.matrix.astype(int)
    messages = [0] * code.check_count
    words, counts = np.zeros(beliefs.shape, np.uint8), np.zeros(len(steps), int)
    success = np.zeros(len(steps), bool)
    for iteration in range(1, iterations + 1):
        for check, row in enumerate(code.rows):
            extrinsic = np.clip(beliefs[:, row] - messages[check], -128, 127)
            size = (fine_sizes if fine else offset_sizes)(np.abs(extrinsic), steps_an_llr)
            ones = extrinsic >= 0
            wanted = (ones.sum(axis=1, keepdims=True) - ones + code.constants[check]) % 2
            beliefs[:, row] = np.clip(extrinsic + size * (2 * wanted - 1), -128, 127)
            messages[check] = beliefs[:, row] - extrinsic
        words[~success], counts[~success] = beliefs[~success] > 0, iteration
        decided = beliefs[:, matrix.any(axis=0)].all(axis=1)
        success |= decided & ((beliefs > 0) @ matrix.T % 2 == code.constants).all(axis=1)
    return words, success, counts


def irregular_code(width):
    """Neighbouring rows of one weight sometimes share a column, and sometimes do not."""
    rng = np.random.default_rng(width)
    rows = [
        rng.choice(width - 1, weight, replace=False)
        for weight in [0, 1, 2, 3, *np.sort(rng.integers(4, 12, width // 3))]
    ]
    return Code.from_rows(rows, width, [0, *rng.integers(0, 2, len(rows) - 1)])


@pytest.mark.parametrize("fine", [False, True])
@pytest.mark.parametrize(("width", "frames"), [(40, 1), (64, 64), (65, 65), (200, 700)])
def test_every_frame_ends_as_in_a_plain_decoder(width, frames, fine):
    code, quantiser = irregular_code(width), Quantiser(0.6)
    steps = quantiser.steps(simulate(code, frames, ber=0.05)[0])
    graph = graph_of(code)
    results = by_one_rule(graph, graph, steps, width, quantiser.steps_an_llr, 12, fine)
    plain = plain_min_sum(code, steps, quantiser.steps_an_llr, 12, fine)
    for result, expected in zip(results, plain, strict=True):
        assert np.array_equal(result, expected)
    if frames > 100:  # lanes were refilled at different times, after successes and failures
        assert 0 < results[1].mean() < 1 and len(set(results[2])) > 5


def test_the_fine_rule_saves_frames_that_the_offset_rule_loses():
    code = load_code("802.11n-648-324")
    symbols, sent = simulate(code, 1000, ber=0.125)
    graph, quantiser = graph_of(code), Quantiser(0.5)
    job = graph, graph, quantiser.steps(symbols), 648, quantiser.steps_an_llr, 20
    quick, both = by_one_rule(*job, fine=False), min_sum(*job)
    assert both.success[quick.success].all() and both.success.sum() >= quick.success.sum() + 10
    assert (both.words == sent).all(axis=1)[both.success].mean() > 0.99
    assert np.array_equal(both.iterations > 20, ~quick.success)


@pytest.mark.parametrize("fine", [False, True])
def test_saturated_beliefs_stay_right_however_long_they_iterate(fine):
    code = load_code("802.11n-648-324")
    symbols, sent = simulate(code, 64, ber=0.07)
    never, quantiser = Code.from_rows([[]], code.width, [1]), Quantiser(0.5)
    words, success, counts = by_one_rule(
        graph_of(code), graph_of(never), quantiser.steps(symbols), 648, quantiser.steps_an_llr, 200, fine
    )
    assert np.array_equal(words, sent) and not success.any() and (counts == 200).all()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="selects an x86 target")
@pytest.mark.parametrize("fine", [False, True])
def test_code_compiled_without_avx512_gives_the_same_bits(fine):
    flags = pytest.importorskip("llvmlite.binding").get_host_cpu_features()
    target = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"}
    target = target if flags.get("avx2") else {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    test = f"{__file__}::test_every_frame_ends_as_in_a_plain_decoder[200-700-{fine}]"
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    done = subprocess.run(command, env=os.environ | target, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout
