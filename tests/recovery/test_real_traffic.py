import numpy as np
import pytest

from blindfec import Code, load_code
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes import constructions as make
from links import assert_recovered, compare, search, send, telemetry

SPARSE = make.random_ldpc(240, 120)


def fixed_columns(result):
    return [c for field in result.fields if field.kind == "fixed" for c in range(field.start, field.stop)]


def test_fields_are_reported_and_are_no_rows():
    frames, words = send(SPARSE, 4000, 5e-3, payload=telemetry)
    result = search(frames)
    assert fixed_columns(result) == np.flatnonzero((words == words[0]).all(axis=0)).tolist()
    assert {field.kind for field in result.fields} == {"fixed", "slow", "skewed"}
    assert_recovered(result, SPARSE, fixed_columns(result))


def test_the_symmetry_restores_entries_in_fixed_columns():
    def header(bits, rng):
        bits[:, 3:9] = 1

    code = make.random_quasi_cyclic(368, 184, 23)
    frames, words = send(code, 2000, 1e-2, payload=header)
    result = search(frames)
    assert len(fixed_columns(result)) == 6
    assert_recovered(result, code)
    assert np.array_equal(result.code.constants, result.code.matrix @ words[0] % 2)


@pytest.mark.parametrize("hard", [False, True])
def test_uncoded_telemetry_has_no_checks(hard):
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (3000, 160), np.uint8)
    telemetry(bits, rng)
    bits[:, 41] = bits[:, 40]  # a sign extension
    frames = transmit(bits, sigma_for_ber(2e-3), rng)
    assert search(np.sign(frames) if hard else frames, work=1).status == "none"


@pytest.mark.parametrize("share", [0.02, 0.4])
def test_strong_frames_of_another_kind_are_set_aside(share):
    frames, rng = send(SPARSE, 3000, 5e-3)[0], np.random.default_rng(1)
    junk = rng.random(len(frames)) < share
    frames[junk] = rng.permuted(frames[junk], axis=1)
    assert_recovered(search(frames), SPARSE)


def test_fading_and_stretches_of_noise():
    frames, words = send(SPARSE, 3000, 1e-2)
    gains = np.maximum(0, np.sin(np.arange(3000) / 70) + 0.3)[:, None]
    assert_recovered(search((frames + (gains - 1) * (2.0 * words - 1)).astype(np.float32)), SPARSE)


def test_impulses_flip_strong_symbols():
    frames = send(SPARSE, 3000, 3e-3)[0]
    frames[np.random.default_rng(1).random(frames.shape) < 4e-3] *= -1
    assert_recovered(search(frames), SPARSE)


@pytest.mark.parametrize(("n", "k", "messages"), [(200, 150, 100), (24, 12, 6)])
def test_a_few_messages_sent_often_are_no_code(n, k, messages):
    def repeat(bits, rng):
        bits[:] = bits[rng.integers(0, messages, len(bits))]

    code = make.random_code(n, k)
    result = search(send(code, 2000, 1e-3, payload=repeat)[0], work=0.5)
    assert result.status != "complete"
    assert compare(result, code)[0] == 0


def test_a_small_code_repeats_its_words_by_nature():
    code = make.random_code(48, 5)
    assert_recovered(
        search(send(code, 2000, 1e-2)[0]), code, np.flatnonzero(code.matrix[:, :5].sum(1) == 0) + 5
    )


def test_a_symmetric_part_of_a_code_is_not_called_the_whole():
    code = make.reed_solomon(40, 30, 0x11D, 0)
    byte_sum = Code.from_rows([range(bit, 320, 8) for bit in range(8)], 320)
    result = search(send(code, 200, 1e-4)[0], work=0.5, known=byte_sum)
    assert (result.status, compare(result, code)[0]) == ("partial", 0)


def test_too_much_noise_gets_advice_in_figures():
    result = search(send(make.random_ldpc(600, 500), 2000, 5e-2)[0], work=0.5)
    assert result.status == "none"
    assert any("bit error rate near" in line for line in result.advice)


def test_ft8_off_the_air(shared):
    frames = np.fromfile(shared / "captures/ft8_words_n174.f32", "<f4").reshape(-1, 174)
    assert_recovered(search(frames), load_code(shared / "captures/ft8_174_77.alist"))


def test_a_run_of_flags_in_few_frames_is_no_circulant():
    rng = np.random.default_rng(0)
    bits = (rng.random((22, 192)) < np.where(np.arange(192) < 64, 0.02, 0.5)).astype(np.uint8)
    assert search(transmit(bits, sigma_for_ber(1e-3), rng), work=0.5).status == "none"
