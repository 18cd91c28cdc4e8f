import numpy as np
import pytest

from blindfec.codes.code import Code
from blindfec.codes.constructions import cyclic, extend
from blindfec.layers.base.signal import Frames
from blindfec.layers.parts.layer import Part, Parts, Product
from blindfec.layers.polar.layer import Polar
from blindfec.layers.scrambler.layer import AdditiveScrambler
from finders import noisy, polar_code, proposals, random_frames, sent_through, share_received
from links import telemetry

HAMMING, GOLAY, PARITY = cyclic(15, 0o23), extend(cyclic(23, 0o5343)), Code.from_matrix(np.ones((1, 9), int))


def test_a_header_and_a_body_under_two_codes_are_found_from_forty_frames():
    layer = Parts((GOLAY, HAMMING), (Part(0, 0, depth=2), Part(64, 1, depth=5, blocks=2)))
    data = random_frames(40, 24 + 16 + 110 + 10)
    signal = sent_through([layer], data, 2e-4)
    [found] = proposals(Parts, signal)
    assert found[-1].parts == layer.parts
    assert share_received(found, signal, data) > 0.9
    assert found[-1].weigh(signal, None) > 0.8 * 40 * (24 + 40)


@pytest.mark.parametrize(
    "layer", [Product(HAMMING, extend(HAMMING)), Product(HAMMING, PARITY), Product(PARITY, HAMMING)]
)
def test_a_product_code_is_found_and_decoded(layer):
    data = random_frames(30, len(layer.free))
    signal = sent_through([layer], data, 0.01)
    [found] = proposals(Parts, signal)
    assert found[-1].describe() == layer.describe()
    assert share_received(found, signal, data) > 0.9


def test_interleaved_words_are_found_under_an_unknown_scrambler():
    layers = (AdditiveScrambler("x^9+x^4+1"), Parts((HAMMING,), (Part(0, depth=12, blocks=2),)))
    data = random_frames(12, 264)
    signal = sent_through(layers, data, 1e-3)
    [found] = proposals(Parts, signal)
    assert share_received(found, signal, data) > 0.9


def test_a_product_code_is_decoded_far_beyond_its_rows():
    layer, data = Product(extend(HAMMING), extend(HAMMING)), random_frames(100, 121)
    assert share_received([layer], sent_through([layer], data, 0.07), data) > 0.95


@pytest.mark.parametrize("bit_reversed", [False, True])
def test_a_polar_code_is_found_with_a_constant_field_in_its_message(bit_reversed):
    layer = polar_code(128, 72, bit_reversed=bit_reversed)
    data = Frames.of_bits(frame.bits * (np.arange(72) // 12 != 4) for frame in random_frames(60, 72))
    signal = sent_through([layer], data, 0.02)
    [(found,)] = proposals(Polar, signal)
    assert found.to_object() == layer.to_object()
    assert share_received([found], signal, data) > 0.95


@pytest.mark.parametrize("kind", [Parts, Polar])
@pytest.mark.parametrize("ber", [1e-6, 0.05])
def test_no_code_is_proposed_for_telemetry(kind, ber):
    bits = np.random.default_rng(0).integers(0, 2, (200, 128), np.uint8)
    telemetry(bits, np.random.default_rng(1))
    bits[:, 64:] = np.unpackbits(
        np.frombuffer(bits[:, 64:].tobytes().hex()[:1600].encode(), np.uint8)
    ).reshape(200, 64)
    assert not proposals(kind, noisy(Frames.of_bits(bits), ber))


@pytest.mark.parametrize("layer", [polar_code(128, 64), Product(HAMMING, HAMMING)])
def test_noise_neither_passes_nor_is_evidence(layer):
    noise = noisy(random_frames(100, layer.n), 0.02)
    assert len(layer.receive(noise)) <= 2
    assert layer.weigh(noise, None) < 12


def test_tones_and_repeated_frames_are_no_evidence_for_a_polar_code():
    rng, layer = np.random.default_rng(0), polar_code(64, 32)
    fill = noisy(Frames.of_bits(np.tile(rng.integers(0, 2, 16), 4) for _ in range(80)), 1e-3)
    repeats = noisy(layer.send(Frames(random_frames(3, 32).frames * 30), rng), 0.01)
    assert not proposals(Polar, fill)
    assert layer.weigh(fill, None) <= 0
    assert layer.weigh(repeats, None) <= 0
