"""The WordReceiver on streams that lose and gain symbols."""

from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blindfec import Code, load_code
from blindfec.codes.constructions import random_ldpc
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words import wrap_columns
from blindfec.layers.block.words.decoded_words import joined
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.receiver import WordReceiver
from slips import losses, slipped
from streams import CCSDS_MARKER, codewords, framed, in_bursts, received

QUASI_CYCLIC, CYCLIC, RANDOM = "802.11n-648-324", "bch-63-45", "random"
BERS = {QUASI_CYCLIC: 0.04, CYCLIC: 2e-3, RANDOM: 5e-3}


@cache
def decoder_of(name):
    return Decoder(random_ldpc(96, 48, seed=1) if name == RANDOM else load_code(name), jobs=1)


def link(name, per_marker=0, count=200):
    """The words sent, their symbols, and a way to make a receiver for them."""
    decoder = decoder_of(name)
    words, n = codewords(decoder.code, count), decoder.code.n
    framing, bits = Framing(n, n), words
    if per_marker:
        framing = Framing(n, 32 + per_marker * n, marker=CCSDS_MARKER, words=per_marker)
        bits = framed(words, CCSDS_MARKER, per_marker=per_marker)
    return words, received(bits, BERS[name]), lambda: WordReceiver(decoder, framing)


@pytest.mark.parametrize("name", BERS)
@pytest.mark.parametrize("per_marker", [0, 1, 5])
@pytest.mark.parametrize("into_word", [1, 30])
def test_a_slip_costs_a_few_words_and_no_wrong_one_is_a_success(name, per_marker, into_word):
    words, stream, receiver = link(name, per_marker)
    first = into_word + 32 * bool(per_marker)
    slips = {first + len(stream) // 5 * index: size for index, size in enumerate([-1, 1, 2, -17], 1)}
    decoded = receiver().push(slipped(stream, slips), final=True).decoded
    assert losses(decoded, words) <= (32 if name == CYCLIC else 8)


@pytest.mark.parametrize("name", BERS)
@pytest.mark.parametrize("missing", [1, 20, 62])
def test_the_first_whole_word_is_found(name, missing):
    words, stream, receiver = link(name, count=40)
    found = receiver().push(stream[missing:], final=True)
    assert losses(found.decoded, words[1:]) == 0 and found.places[0] == words.shape[1] - missing


def test_a_stored_offset_of_another_capture_loses_no_word():
    words, stream, _ = link(QUASI_CYCLIC, count=20)
    receiver = WordReceiver(decoder_of(QUASI_CYCLIC), Framing(648, 648, 500, inverted=True))
    assert losses(receiver.push(stream, final=True).decoded, words) == 0


@pytest.mark.parametrize("rows", [False, True])
def test_a_flip_of_polarity_is_followed(rows):
    words, stream, _ = link(QUASI_CYCLIC, count=60)
    stream[648 * 30 + 300 :] *= -1
    receiver = WordReceiver(decoder_of(QUASI_CYCLIC), Framing(648, 648), rows=rows)
    assert losses(receiver.push(stream, final=True).decoded, words) == 1


def test_words_after_long_noise_are_all_found():
    words, stream, receiver = link(QUASI_CYCLIC, count=50)
    noise = np.random.default_rng(0).standard_normal(648 * 300 + 1, np.float32)
    found = receiver().push(np.append(noise, stream), final=True)
    assert losses(found[300:].decoded, words) == 0 and not found.decoded.success[:300].any()


def test_a_slip_in_a_reed_solomon_stream_is_followed_also_by_a_whole_byte():
    decoder = Decoder(load_code("rs-255-239"), jobs=1)
    words = codewords(decoder.code, 60)
    stream = slipped(received(words, 5e-4), {2040 * 20 + 900: -8, 2040 * 40 + 900: 1})
    assert losses(WordReceiver(decoder, Framing(2040, 2040)).push(stream, True).decoded, words) == 2


def test_a_slip_at_the_start_of_a_burst_is_no_wrong_success():
    words = codewords(decoder_of(QUASI_CYCLIC).code, 20)
    frames = framed(words, CCSDS_MARKER)
    frames[::2, 32:] = np.roll(frames[::2, 32:], -1, axis=1)
    receiver = WordReceiver(decoder_of(QUASI_CYCLIC), Framing(648, None, marker=CCSDS_MARKER))
    assert losses(receiver.push(in_bursts(frames, 0.01), final=True).decoded, words) <= 10


def test_idle_words_stay_a_success_across_a_slip():
    words, _, receiver = link(CYCLIC)
    words[80:120] = 0
    assert losses(receiver().push(slipped(received(words, 0), {63 * 100: -1}), True).decoded, words) <= 4


@settings(max_examples=6)
@given(st.sampled_from(list(BERS)), st.sampled_from([0, 4]), st.integers(0, 1 << 30))
def test_any_chunking_gives_the_same_words_in_bounded_memory(name, per_marker, seed):
    (words, stream, receiver), rng = link(name, per_marker, 400), np.random.default_rng(seed)
    stream = slipped(stream, {rng.integers(len(stream)): rng.integers(-9, 9) for _ in range(4)})
    whole, chunked, parts = receiver().push(stream, final=True), receiver(), []
    for chunk in np.split(stream, np.sort(rng.integers(0, len(stream), 40))):
        parts.append(chunked.push(chunk))
        assert chunked.symbols - chunked.earliest < 140 * words.shape[1]
    pieces = joined([*parts, chunked.push([], final=True)])
    assert np.array_equal(pieces.slots, whole.slots)
    assert all(map(np.array_equal, pieces.decoded, whole.decoded))


@pytest.mark.parametrize(("name", "step"), [(QUASI_CYCLIC, 360), (CYCLIC, 100)])
def test_a_trickle_with_pauses_aligns_and_gives_each_word_once_and_soon(name, step):
    words, stream, make = link(name, count=40)
    n, receiver, parts = words.shape[1], make(), []
    stream = slipped(stream, {20 * n + n // 2: -1})[n // 3 :]
    for chunk in np.split(stream, range(step, len(stream), step)):
        parts += [receiver.push(chunk), receiver.pause()]
    assert not receiver.may_hold_words and not len(receiver.push([], final=True))
    assert losses(joined(parts).decoded, words[1:]) <= (6 if name == CYCLIC else 1)


def test_the_checks_of_a_long_code_show_the_same_wrap_columns_as_trials(monkeypatch):
    decoder = decoder_of(QUASI_CYCLIC).whole_words()
    by_trial = wrap_columns.find_wrap_columns(decoder, Framing(648, 648))
    monkeypatch.setattr(wrap_columns, "LARGEST_SEARCHED", 0)
    by_checks = wrap_columns.find_wrap_columns(decoder, Framing(648, 648))
    assert [set(columns % 27) for columns in by_trial] == [{0}, {26}]
    for tried, derived in zip(by_trial, by_checks, strict=True):
        assert len(np.intersect1d(tried, derived)) >= 0.75 * len(derived) > 6


def test_a_punctured_code_of_no_catalogue_is_aligned():
    listed = load_code("802.11n-648-324")
    code = Code.from_rows(listed.rows, 648, punctured=tuple(range(621, 648)))
    words = codewords(code, 20)[:, :621]
    receiver = WordReceiver(Decoder(code, jobs=1), Framing(621, 621))
    assert losses(receiver.push(received(words, 0.01)[100:], final=True).decoded, words[1:]) == 0
