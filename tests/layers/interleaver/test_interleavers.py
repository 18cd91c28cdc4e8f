import numpy as np
import pytest

from blindfec.codes.constructions import cyclic
from blindfec.codes.encoder import encode
from blindfec.codes.field import field_of
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.blocks import BlockInterleaver, StepInterleaver, TableInterleaver
from blindfec.layers.interleaver.finding.kernels import ERASED, evaluate, window_spectrum
from blindfec.layers.interleaver.forney import ForneyPackets, ForneyStream
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from finders import noisy, proposals, random_frames, sent_through
from links import telemetry

K5, K7 = Convolutional(("23", "35")), Convolutional(("171", "133"), inverted="01")


def test_the_spectrum_counts_each_distinct_window_once():
    rows = np.random.default_rng(0).integers(0, 2, (3, 20), np.uint8)
    windows = {int("".join(map(str, row[i : i + 6])), 2) for row in rows for i in range(15)}
    plain = [sum((-1) ** (window & check).bit_count() for window in windows) for check in range(64)]
    assert window_spectrum(rows, 6, 1, 0).tolist() == plain


def test_the_spectrum_takes_one_phase_and_no_window_with_an_erasure():
    rows = np.random.default_rng(0).choice(np.array([0, 1, ERASED], np.uint8), (3, 60), p=(0.45, 0.45, 0.1))
    texts = ("".join(map(str, row[end - 5 : end + 1])) for row in rows for end in range(7, 60, 3))
    windows = {int(text, 2) for text in texts if str(ERASED) not in text}
    plain = [sum((-1) ** (window & check).bit_count() for window in windows) for check in range(64)]
    assert window_spectrum(rows, 6, 3, 1).tolist() == plain


def test_a_word_is_evaluated_at_every_power():
    field, word = field_of(0x12D), np.random.default_rng(0).integers(0, 256, 40, np.uint8)
    terms = [field.powers[(field.logs[v] + i * np.arange(255)) % 255] for i, v in enumerate(word) if v]
    values = evaluate(word, field.powers[None, :255].astype(np.uint8), field.logs[None].astype(np.int64))
    assert np.array_equal(values[0], np.bitwise_xor.reduce(terms))


@pytest.mark.parametrize(
    ("layers", "code", "bits"),
    [
        ((BlockInterleaver(14, 45),), K7, 315),
        ((Span(21), BlockInterleaver(16, 40)), K7, 320),
        ((AdditiveScrambler("x^9+x^4+1:111111111"), BlockInterleaver(10, 44)), K7, 220),
        ((BlockInterleaver(6, 8),), K5, 240),
        ((StepInterleaver(500, 131),), K7, 250),
    ],
)
def test_the_interleaver_around_a_convolutional_code_is_found(layers, code, bits):
    assert layers in proposals(BlockInterleaver, sent_through((*layers, code), random_frames(20, bits), 0.02))


@pytest.mark.parametrize("step", [131, 361])
def test_a_step_is_proposed_first_in_its_own_direction(step):
    layers = StepInterleaver(492, step), Convolutional(("21", "37", "31"), termination="terminated")
    assert proposals(BlockInterleaver, sent_through(layers, random_frames(40, 160), 0.03))[0] == layers[:1]


def test_no_interleaver_is_proposed_for_telemetry_or_for_a_code_in_order():
    bits = np.random.default_rng(0).integers(0, 2, (60, 320), np.uint8)
    telemetry(bits, np.random.default_rng(1))
    assert not proposals(BlockInterleaver, noisy(Frames.of_bits(bits), 1e-3))
    assert not proposals(BlockInterleaver, noisy(K7.send(random_frames(20, 200), None), 0.02))


@pytest.mark.parametrize(("branches", "delay"), [(6, 10), (4, 3)])
def test_a_forney_interleaver_is_found_by_the_roots_of_its_packets(branches, delay):
    layer = ForneyPackets(branches, delay, "0xB4", 480, symbol_bits=8)
    packets = Frames.of_bits(np.append([1, 0, 1, 1, 0, 1, 0, 0], row.bits) for row in random_frames(80, 392))
    stream = sent_through((layer, ReedSolomon(0x12D, 10, first_root=3)), packets, 1e-3)
    assert proposals(ForneyPackets, Stream(stream.values[37:])) == [(layer,)]


def test_a_forney_interleaver_is_found_around_a_convolutional_code():
    layer = ForneyStream(10, 7, "0x9B4", 112)
    assert proposals(ForneyPackets, sent_through((layer, K7), random_frames(1, 4000).joined(), 0.02)) == [
        (layer,)
    ]
    assert not proposals(ForneyPackets, sent_through([Marker("0x9B4", 112)], random_frames(80, 100), 0.02))


def test_packets_keep_their_branches_across_a_fade():
    layer, packets = ForneyPackets(4, 5, "0x1ACFFC", 160, symbol_bits=8), random_frames(60, 160)
    values = layer.send(packets, np.random.default_rng(0)).values.copy()
    values[20 * 160 : 22 * 160] = 0
    received = layer.receive(Stream(values)).rows(136, 24)
    assert np.all(received * packets.rows(136, 24) >= 0)
    assert np.count_nonzero(received) >= received.size - 2 * 160


def test_the_visible_code_holds_the_interleaved_words():
    code, layer = cyclic(7, 0o13), BlockInterleaver(3, 7)
    words = encode(code, np.random.default_rng(0).integers(0, 2, (30, 4), np.uint8))
    sent = layer.send(Frames.of_bits(words.reshape(10, 21)), np.random.default_rng(0)).rows(21) > 0
    visible = layer.visible_code(code, 21)
    assert visible.k == 12
    assert not (visible.matrix @ sent.T & 1).any()


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: BlockInterleaver(0, 4), "rows"),
        (lambda: StepInterleaver(12, 9), "shares a factor"),
        (lambda: TableInterleaver((0, 2, 2)), "each place"),
        (lambda: ForneyStream(7, 2, "0x27", 80), "do not divide"),
        (lambda: ForneyStream(36, 1 << 30, "0x27", 80), "delay"),
    ],
)
def test_an_interleaver_that_cannot_work_is_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
