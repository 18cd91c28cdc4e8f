import re
from pathlib import Path

import numpy as np
import pytest

import blindfec
from blindfec import InputError, Recovery, decode, load_code, save_code
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.encoder import encode
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import resolve_scrambler, scrambler_bits
from streams import CCSDS_MARKER, framed

NAME, MARKER = "802.16e-576-288", "0x1ACFFC1D"
CODE = load_code(NAME)
MESSAGES = np.random.default_rng(0).integers(0, 2, (60, CODE.k), np.uint8)
WORDS = encode(CODE, MESSAGES)


def received(bits, ber=0.04):
    return transmit(np.ascontiguousarray(bits), sigma_for_ber(ber), np.random.default_rng(1))


def test_rows_streams_and_hard_bits_give_the_message():
    symbols = received(WORDS)
    for form in (
        symbols,
        symbols.ravel(),
        symbols.ravel().tolist(),
        WORDS,
        WORDS.astype(bool),
        np.asfortranarray(symbols),
    ):
        assert np.array_equal(decode(form, NAME).words, MESSAGES)


def test_emit_and_positions_choose_the_columns():
    assert np.array_equal(decode(received(WORDS), CODE, emit="codewords").words, WORDS)
    assert np.array_equal(decode(received(WORDS), CODE, info_positions="0-287").words, MESSAGES)
    last = decode(received(WORDS), CODE, info_positions="last").words
    assert np.array_equal(last[:, -100:], WORDS[:, -100:])


def test_offset_and_polarity_are_found():
    assert np.array_equal(decode(-received(WORDS).ravel()[100:], CODE).words, MESSAGES[1:])


def test_a_given_offset_is_obeyed():
    assert not decode(received(WORDS).ravel(), CODE, offset=200).success.any()


@pytest.mark.parametrize(("gap", "words", "sign"), [(0, 1, 1), (16, 1, -1), (8, 3, 1)])
def test_a_marker_is_enough_to_frame_the_words(gap, words, sign):
    payloads = np.pad(WORDS.reshape(-1, words * CODE.n), ((0, 0), (gap, 0)))
    payloads ^= scrambler_bits(resolve_scrambler("ccsds"), payloads.shape[1])
    stream = sign * received(framed(payloads, CCSDS_MARKER)).ravel()
    assert np.array_equal(decode(stream, CODE, sync=MARKER, descramble="ccsds").words, MESSAGES)


def test_bursts_give_their_words():
    rng = np.random.default_rng(2)
    bursts = [
        np.append(burst, rng.normal(0, 0.5, rng.integers(50, 500)))
        for burst in received(framed(WORDS, CCSDS_MARKER), 0.005)
    ]
    decoded = decode(np.concatenate(bursts), CODE, sync=MARKER)
    assert np.array_equal(decoded.words[decoded.success], MESSAGES)


def test_a_recovery_and_its_file_bring_their_framing(tmp_path):
    found = Recovery("complete", "", CODE, Framing(CODE.n, CODE.n + 32, 32, MARKER))
    save_code(found, tmp_path / "found.json")
    for source in (found, tmp_path / "found.json"):
        assert np.array_equal(decode(received(framed(WORDS, CCSDS_MARKER)).ravel(), source).words, MESSAGES)
        assert np.array_equal(decode(received(WORDS), source).words, MESSAGES)


def test_too_few_symbols_give_no_words():
    assert decode([], CODE).words.shape == decode(np.arange(-5, 5), CODE).words.shape == (0, CODE.k)


@pytest.mark.parametrize(
    ("symbols", "code", "options", "cause"),
    [
        (WORDS[:, 1:], CODE, {}, "each row holds 575"),
        (WORDS, CODE.matrix, {}, "from_matrix"),
        (WORDS, Recovery("none", "It is noise."), {}, "It is noise"),
        (WORDS, CODE, {"sync": 0x1ACFFC1D}, "as text"),
        (WORDS, CODE, {"offset": -1}, "offset"),
        (WORDS.astype(str), CODE, {}, "real numbers"),
    ],
)
def test_bad_input_is_named(symbols, code, options, cause):
    with pytest.raises(InputError, match=cause):
        decode(symbols, code, **options)


def test_the_public_names_are_those_that_the_manual_promises():
    manual = (Path(__file__).parents[1] / "docs/python.md").read_text()
    first_column = re.findall(r"^\| (`.*?) \|", manual.split("\n\n")[2], re.MULTILINE)
    promised = re.findall(r"`(\w+)[(`]", " ".join(first_column))
    assert sorted(promised) == dir(blindfec)
    assert all(callable(getattr(blindfec, name)) for name in promised)
