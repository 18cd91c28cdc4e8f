from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frames
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.turbo.decoder import AMPLITUDE
from blindfec.layers.turbo.layer import Turbo
from blindfec.link.chain import Link
from finders import first_proposal, noisy

OUTPUTS = ("message", "1:15", "2:15")
LTE_40 = Turbo(40, "13", OUTPUTS, "qpp 3 10", tail="serial")


def shuffled(k):
    return tuple(np.random.default_rng(k).permutation(k).tolist())


def sent_frames(layers, count, ber, rng):
    messages = Frames.of_bits(rng.integers(0, 2, (count, layers[-1].k)))
    return messages, noisy(Link(layers).send(messages, rng), ber, rng)


def test_the_lte_encoder_is_the_standards_pair_of_shift_registers():
    def constituent(bits):
        a = b = c = 0
        for bit in [*bits, None, None, None]:
            bit = b ^ c if bit is None else bit
            fed = bit ^ b ^ c
            yield bit, fed ^ a ^ c
            a, b, c = fed, a, b

    message = np.random.default_rng(0).integers(0, 2, 40).tolist()
    first = list(constituent(message))
    second = list(constituent(message[(3 * i + 10 * i * i) % 40] for i in range(40)))
    body = [(*first[i], second[i][1]) for i in range(40)]
    word = [bit for group in (*body, *first[40:], *second[40:]) for bit in group]
    assert LTE_40.code.encode(np.array([message], np.uint8))[0].tolist() == word


def test_the_ccsds_codes_have_the_standards_lengths_and_order():
    assert [Turbo.ccsds(1784, rate).code.n for rate in ("1/2", "1/3", "1/4", "1/6")] == [
        3576,
        5364,
        7152,
        10728,
    ]
    assert (Turbo.ccsds(1784, "1/2").code.order[:4] + 1).tolist() == [4, 171, 300, 467]


def test_one_pass_gives_the_max_log_beliefs_of_all_words():
    layer, rng = Turbo(10, "13", OUTPUTS, shuffled(10), tail="serial"), np.random.default_rng(1)
    messages = (np.arange(1024)[:, None] >> np.arange(10) & 1).astype(np.uint8)
    first = layer.code.places[0].ravel()
    rows = sent_frames((layer,), 70, 0.15, rng)[1].rows(layer.code.n)
    steps = np.rint(rows * (AMPLITUDE / np.abs(rows).mean(axis=1, keepdims=True))).clip(-31, 31)
    metrics = (steps[:, first] @ layer.code.encode(messages)[:, first].T)[:, :, None]
    exact = np.where(messages, metrics, -999).max(axis=1) - np.where(messages, -999, metrics).max(axis=1)
    assert np.array_equal(layer.decoder.decode(rows, halves=1)[0], exact.clip(-127, 127))


@pytest.mark.parametrize(
    ("layer", "count", "ber"),
    [
        (Turbo(128, "13", OUTPUTS, shuffled(128)), 80, 0.08),
        (Turbo(128, "13", OUTPUTS, "qpp 15 32", tail="serial"), 80, 0.08),
        (
            Turbo(96, "23", ("message", "1:33", "2:33"), shuffled(96), ("11", "10", "01"), "parallel"),
            300,
            0.03,
        ),
        (Turbo(100, "7", ("1:5", "message", "2:15"), shuffled(100), second_feedback="13"), 100, 0.06),
    ],
    ids=["listed", "lte", "punctured", "two-encoders"],
)
def test_frames_give_the_whole_code(layer, count, ber):
    rng = np.random.default_rng(2)
    messages, words = sent_frames((AdditiveScrambler("ccsds"), layer), count, ber, rng)
    header = signs(rng.integers(0, 2, 7))
    frames = words.mapped(
        lambda word: -np.concatenate([header, word, rng.normal(0, 0.6, 60)], dtype=np.float32)
    )
    layers = first_proposal(Turbo, replace(frames, open_ended=True)).layers
    assert layers[-1] == layer
    sent = {message.bits.tobytes() for message in messages}
    assert sum(frame.bits.tobytes() in sent for frame in Link(layers).receive(frames)) > 0.9 * count
    assert layer.name == ("LTE" if layer.tail == "serial" else None)


@pytest.mark.parametrize(("rate", "ber"), [("1/2", 0.09), ("1/4", 0.19)])
def test_two_frames_name_a_ccsds_code(rate, ber):
    layers = (AdditiveScrambler("ccsds"), Turbo.ccsds(1784, rate))
    frames = sent_frames(layers, 2, ber, np.random.default_rng(3))[1]
    assert first_proposal(Turbo, frames, catalog=True).layers == layers
    assert first_proposal(Turbo, frames, catalog=False) is None
    assert layers[1].facts()["name"] == "CCSDS"


def test_noise_fill_and_convolutional_words_are_no_turbo_code():
    rng = np.random.default_rng(4)
    for rows in (rng.integers(0, 2, (100, 132)), np.zeros((100, 132))):
        frames = noisy(Frames.of_bits(rows), 0.02, rng)
        assert LTE_40.weigh(frames, None) < 12
        assert first_proposal(Turbo, frames) is None
    words = Convolutional(("13", "15", "17")).send(Frames.of_bits(rng.integers(0, 2, (60, 48))), rng)
    assert first_proposal(Turbo, noisy(words, 0.03, rng)) is None


def test_frames_that_do_not_decode_are_dropped():
    layer, rng = Turbo(512, "13", OUTPUTS, shuffled(512)), np.random.default_rng(5)
    assert len(layer.receive(noisy(Frames.of_bits(rng.integers(0, 2, (40, 1536))), 0.1, rng))) == 0
    assert len(layer.receive(Frames.of_bits([np.ones(100)]))) == 0


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"interleaver": "qpp 2 10"}, "once"),
        ({"interleaver": "random"}, "interleaver"),
        ({"feedback": "12"}, "feedback"),
        ({"outputs": ("message", "1:15")}, "each encoder"),
        ({"outputs": ("message", "1:15", "2:35")}, "no longer"),
        ({"puncturing": ("1", "1", "0")}, "some output"),
    ],
)
def test_a_code_that_cannot_work_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        replace(LTE_40, **fields)
