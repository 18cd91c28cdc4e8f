"""The Reed-Solomon layer encodes as the textbook does, decodes to its bounds, and drops what it cannot."""

from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.codes.samples import check_sums
from blindfec.decoding.algebraic import Corrector
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.crc.layer import Crc
from blindfec.layers.reed_solomon.decoding import decode
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.link.chain import Link
from reed_solomon_frames import bits_of, damaged, on_air, plain_block, sensor_bytes

CODE = ReedSolomon(0x187, 32, 112, 11)


def sent_bits(code, rng, size):
    message = rng.integers(1, 256, size)
    return bytes(message.tolist()), code.send(Frames.of_bits([bits_of(message)]), rng).frames[0].bits


@pytest.mark.parametrize("parameters", [(0x187, 32, 112, 11, 1), (0x11D, 16, 0, 1, 3), (0x13, 4, 1, 2, 2)])
def test_words_are_those_of_long_division(parameters):
    rng, code = np.random.default_rng(0), ReedSolomon(*parameters)
    message = rng.integers(0, code.order + 1, 9 * code.depth)
    sent = code.send(Frames.of_bits([bits_of(message, code.symbol_bits)]), rng)
    assert np.array_equal(sent.frames[0].bits, bits_of(plain_block(message, *parameters), code.symbol_bits))


@pytest.mark.parametrize("erasures", [0, 1, 10, 31, 32])
def test_two_roots_mend_an_error_and_one_an_erasure(erasures):
    rng = np.random.default_rng(erasures)
    word = plain_block(rng.integers(0, 256, 100), 0x187, 32, 112, 11)
    errors = (32 - erasures) // 2
    places, wrong = rng.choice(132, erasures + errors, replace=False), word.copy()
    wrong[places] ^= rng.integers(1, 256, len(places))
    corrected, counts = Corrector(CODE.algebraic(255)).correct(bits_of(wrong)[None], places[None, :erasures])
    assert counts.tolist() == [errors]
    assert np.array_equal(corrected[0], bits_of(word))


def test_a_frame_past_the_bound_is_dropped_and_the_others_count_their_corrections():
    rng = np.random.default_rng(1)
    message, bits = sent_bits(CODE, rng, 60)
    received = CODE.receive(on_air(rng, [damaged(rng, bits, errors) for errors in (16, 17, 3)]))
    assert [(frame.data, frame.corrected) for frame in received] == [(message, 16), (message, 3)]


def test_soft_values_mend_frames_that_hard_decisions_lose():
    rng = np.random.default_rng(2)
    message, bits = sent_bits(CODE, rng, 60)
    frames = Frames(
        tuple(Frame(np.float32(signs(bits) + rng.normal(0, 0.52, len(bits)))) for _ in range(100))
    )
    mended = CODE.receive(frames)
    assert len(mended) > len(decode(CODE, frames, soft=False)) + 15
    assert {frame.data for frame in mended} == {message}


@pytest.mark.parametrize("open_ended", [False, True])
def test_noise_and_erasures_give_no_frame(open_ended):
    rows = [*np.random.default_rng(3).normal(size=(200, 800)), np.zeros(800), np.zeros(0)]
    frames = Frames(tuple(Frame(np.float32(row)) for row in rows), open_ended)
    assert not len(ReedSolomon(0x11D, 16).receive(frames))


@pytest.mark.parametrize("after", [[0xFF] * 40, [0] * 40, [0x55] * 300])
def test_the_end_is_found_when_the_last_byte_is_wrong_or_fill_follows(after):
    message, bits = sent_bits(CODE, np.random.default_rng(4), 60)
    wrong = bits ^ (np.arange(len(bits)) == len(bits) - 1)
    frames = Frames.of_bits(np.append(row, bits_of(after)) for row in (bits, wrong))
    assert [frame.data for frame in CODE.receive(replace(frames, open_ended=True))] == [message] * 2


def test_a_frame_that_was_cut_too_long_is_trimmed():
    message, bits = sent_bits(CODE, np.random.default_rng(5), 60)
    assert CODE.receive(Frames.of_bits([np.append(bits, bits_of([7, 0, 9]))])).frames[0].data == message


def test_a_repeated_frame_is_no_more_evidence():
    _, bits = sent_bits(CODE, np.random.default_rng(6), 60)
    once, often = (CODE.weigh(Frames.of_bits([bits] * count), Frames()) for count in (1, 20))
    assert 240 < often <= once <= 256


def test_a_frame_that_only_soft_values_mend_is_evidence():
    rng = np.random.default_rng(10)
    _, bits = sent_bits(CODE, rng, 60)
    weakened = np.where(damaged(rng, bits, 19) != bits, -0.1, 1)
    assert CODE.weigh(Frames((Frame(np.float32(signs(bits) * weakened)),)), Frames()) > 40


def test_a_randomiser_that_is_left_in_leaves_no_evidence():
    rng = np.random.default_rng(7)
    plain = CODE.send(Frames.of_bits([bits_of(sensor_bytes(rng, 223))]), rng)
    randomised = AdditiveScrambler("ccsds").send(plain, rng)
    assert len(CODE.receive(randomised)) == 1
    assert CODE.weigh(randomised, Frames()) == 0 < CODE.weigh(plain, Frames())


@pytest.mark.parametrize(
    "layout", [{}, {"parity": "first", "parity_by_word": True, "lowest_power_first": True}]
)
def test_the_visible_code_holds_what_is_sent_with_its_crc(layout):
    rng = np.random.default_rng(8)
    link = Link((ReedSolomon(0x11D, 6, depth=2, length=20, **layout), Crc.named("CRC-16/X-25")))
    sent = link.send(Frames.of_bits([rng.integers(0, 2, 208)]), rng).frames[0].bits
    assert (link.code.n, link.code.k) == (320, 208)
    assert np.array_equal(check_sums(link.code, sent), link.code.constants)


def test_facts_give_n_and_k_in_bits_where_they_are_fixed():
    facts = replace(CODE, length=255, depth=2).facts()
    assert (facts["n"], facts["k"], facts["interleaver_depth"]) == (4080, 3568, 2)
    assert CODE.facts()["n"] is CODE.facts()["k"] is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"field_polynomial": 0x11B}, "primitive"),
        ({"roots": 255}, "roots"),
        ({"step": 5}, "share no factor"),
        ({"length": 32}, "length"),
        ({"depth": 0}, "depth"),
        ({"blocks": 2}, "length"),
        ({"header": "0x47"}, "header"),
        ({"field_polynomial": 0x43, "first_root": 1, "dual_basis": True}, "dual basis"),
    ],
)
def test_a_code_that_cannot_be_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(CODE, **change)


def test_a_message_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="up to 1784 bits, not 1792"):
        sent_bits(CODE, np.random.default_rng(9), 224)
