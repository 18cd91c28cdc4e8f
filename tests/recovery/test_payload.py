import numpy as np
import pytest

from blindfec import Code, decode
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes import constructions as make
from blindfec.codes.encoder import encode
from blindfec.gf2.bits import pack
from blindfec.recovery.engine import judge_code
from blindfec.recovery.observing.error_free import exact_relations
from links import assert_recovered, search, send
from payloads import payload

CRC = make.cyclic(64, 0x11021)


def counting(count, k, first=0):
    """Messages that differ only in a counter, and in a second one that runs five ahead of it."""
    bits = np.tile(np.random.default_rng(0).integers(0, 2, k, np.uint8), (count, 1))
    bits[:, 16:24] = (first + np.arange(count))[:, None] >> np.arange(8)[::-1] & 1
    bits[:, 32:40] = (first + 5 + np.arange(count))[:, None] >> np.arange(8)[::-1] & 1
    return bits


def hard(bits):
    return 2 * bits.astype(np.float32) - 1


def breaks(code, words):
    return int(((words.astype(np.int64) @ code.matrix.T + code.constants) % 2).sum())


@pytest.mark.parametrize("order", [np.arange(64), np.arange(64) ^ 7])
def test_a_crc_is_found_in_frames_that_differ_in_two_counters(order):
    result = search(hard(encode(CRC, counting(200, CRC.k))[:, order]), work=0.5)
    assert_recovered(result, Code.from_matrix(CRC.matrix[:, order]))
    assert result.payload_relations.check_count > 0


def test_two_counters_alone_are_no_code():
    result = search(hard(counting(600, 64)), work=0.2)
    assert result.status == "none"
    assert result.payload_relations.check_count > 0


def test_a_field_of_few_values_is_no_code():
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (1000, 160), np.uint8)
    bits[:, 40:120] = payload("few", 1000, 80, rng)
    result = search(hard(bits), work=0.2)
    assert result.status == "none"
    assert result.payload_relations.check_count > 50


def test_the_true_circulants_are_found_under_drifting_sensors():
    code = make.random_quasi_cyclic(208, 104, 13)
    rng = np.random.default_rng(1)
    words = encode(code, payload("drifting", 800, code.k, rng))
    result = search(transmit(words, sigma_for_ber(2e-3), rng), work=2)
    assert breaks(result.code, words) == 0
    assert_recovered(result, code)


def test_one_error_is_told_from_one_rare_message():
    messages = counting(200, CRC.k)
    messages[77, 3] ^= 1
    words = encode(CRC, messages)
    assert exact_relations(pack(words), 64).lone == 1
    words[150, 20] ^= 1
    assert exact_relations(pack(words), 64) is None


def test_a_code_that_fits_only_constant_stretches_is_refused():
    rng = np.random.default_rng(0)
    frames = transmit(rng.integers(0, 2, (300, 240), np.uint8), 0.2, rng)
    frames[:, :150], frames[::4] = -1, -1
    assert judge_code(frames, make.random_ldpc(240, 120)).status == "none"


def test_a_code_that_most_clean_frames_break_is_refused():
    code = make.random_ldpc(240, 120)
    frames = send(code, 300, 1e-3)[0]
    frames[60:] = np.random.default_rng(1).permuted(frames[60:], axis=1)
    assert judge_code(frames, code).status == "none"


def test_interleaved_bch_words_are_not_called_a_whole_reed_solomon_code():
    supercode = make.reed_solomon(15, 11, 0x13, 1)
    frames = send(make.interleave(make.bch(15, 7, 0x13), 4), 12, 1e-4)[0]
    assert judge_code(frames, supercode).status == "partial"
    assert judge_code(send(supercode, 12, 1e-4)[0], supercode).status == "complete"


def test_a_partial_h_overrules_a_weak_symbol_but_no_sure_one():
    code = Code.from_rows([range(8), range(8, 16)], 64)
    frames = transmit(np.zeros((2, 64), np.uint8), 0.05, np.random.default_rng(0))
    frames[0, 3], frames[1, 3] = 0.1, 1.0
    decoded = decode(frames, code, emit="codewords")
    assert decoded.words.sum(axis=1).tolist() == [0, 1]
    assert decoded.success.tolist() == [True, False]
