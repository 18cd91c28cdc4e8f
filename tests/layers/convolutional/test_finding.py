from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.convolutional.polynomials import fed_back
from blindfec.link.chain import Link
from convolutional_streams import coded_stream
from finders import first_proposal, noisy

K7 = ("171", "133")


@pytest.mark.parametrize(
    ("layer", "bits", "ber"),
    [
        (Convolutional(("7", "5")), 300, 0.03),
        (Convolutional(("133", "171"), "01"), 4000, 0.09),
        (Convolutional(("2335", "3661")), 8000, 0.05),
        (Convolutional(("133", "171", "165"), "001"), 4000, 0.12),
        (Convolutional(("575", "623", "727")), 20_000, 0.16),  # its second check needs the posterior
        (Convolutional(("765", "671", "513", "473")), 6000, 0.15),
        (Convolutional(("175", "131", "135", "147", "123")), 6000, 0.15),
        (Convolutional(("173", "151", "135", "135", "163", "137")), 6000, 0.15),
        (Convolutional(("23", "35"), puncturing=("11", "10")), 4000, 0.02),
        (Convolutional(K7, "", ("101", "110")), 9000, 0.02),
        (Convolutional(K7, puncturing=("10101", "11010")), 20_000, 0.008),
        (Convolutional(K7, puncturing=("1000101", "1111010")), 28_000, 0.004),
    ],
    ids=lambda value: value.rate if isinstance(value, Convolutional) else None,
)
def test_a_stream_gives_its_code_with_no_table(layer, bits, ber):
    _, received = coded_stream(layer, bits, ber, np.random.default_rng(0))
    assert first_proposal(Convolutional, Stream(-7 * received.values[5:])).layers == (layer,)


def test_a_few_bursts_in_loud_noise_are_enough():
    rng, layer = np.random.default_rng(1), Convolutional(("247", "371"))
    values = 2 * rng.standard_normal(400_000, np.float32)
    for place in (50_000, 210_001, 333_333):
        values[place : place + 1600] = coded_stream(layer, 800, 0.02, rng)[1].values
    assert first_proposal(Convolutional, Stream(values)).layers == (layer,)


@pytest.mark.parametrize(
    "layer",
    [
        Convolutional(K7, "01", termination="terminated"),
        Convolutional(("53", "75"), termination="truncated"),
        Convolutional(("133", "171", "165"), termination="tail-biting"),
        Convolutional(("23", "35"), puncturing=("101", "110"), termination="terminated"),
    ],
    ids=lambda layer: layer.termination,
)
@pytest.mark.parametrize("polarity", [1, -1])
def test_frames_give_their_start_end_and_termination(layer, polarity):
    rng = np.random.default_rng(2)
    messages = Frames.of_bits(rng.integers(0, 2, (30, 144)))
    header, words = signs(rng.integers(0, 2, 21)), layer.send(messages, rng)
    bursts = words.mapped(lambda word: polarity * np.concatenate([header, word, np.zeros(200)]))
    frames = replace(noisy(bursts, 0.01, rng), open_ended=True)
    layers = first_proposal(Convolutional, frames).layers
    assert layers[-1] == layer
    assert (layers[0].start, layers[0].length) == (21, words.lengths[0])
    decoded = Link(layers).receive(frames)
    # A tail-biting word of a transparent code cannot show its polarity.
    flip = layer.termination == "tail-biting" and polarity < 0
    assert sum(np.array_equal(a.bits ^ flip, b.bits) for a, b in zip(decoded, messages, strict=True)) >= 27


def hamming_words(rng):
    generator = np.array(
        [[int(bit) for bit in row] for row in ("10000111", "01001011", "00101101", "00011110")]
    )
    return (rng.integers(0, 2, (3000, 4)) @ generator % 2).ravel()


def scrambled(bits, polynomial):
    bits[0] = 1
    return fed_back(bits.astype(np.uint8), polynomial)


def manchester(bits):
    return np.stack([bits, 1 - bits], axis=1).ravel()


def scrambled_flags(polynomial):
    """Packets of random bits behind twenty flags in NRZ-I, which hold one level for seven symbols."""

    def packets(rng):
        flags = np.tile([1, 1, 1, 1, 1, 1, 1, 0], (40, 20))
        return scrambled(np.hstack([flags, rng.integers(0, 2, (40, 341))]).ravel(), polynomial)

    return packets


K7_CHECK = 0b11100011101111  # as a scrambler's taps
LOOKALIKES = {
    "random bits": lambda rng: rng.integers(0, 2, 8000),
    "scrambled zeros": lambda rng: scrambled(np.zeros(8000), 1 | 1 << 12 | 1 << 17),
    "zeros under the taps of a check": lambda rng: scrambled(np.zeros(8000), K7_CHECK),
    "scrambled sparse data": lambda rng: scrambled(rng.random(8000) < 0.02, 1 | 1 << 4 | 1 << 7),
    "G3RUH on flags": scrambled_flags(1 | 1 << 12 | 1 << 17),
    "the taps of a check on flags": scrambled_flags(K7_CHECK),
    "flags": lambda rng: np.tile([0, 1, 1, 1, 1, 1, 1, 0], 2500),
    "one packet again and again": lambda rng: np.tile(rng.integers(0, 2, 40), 500),
    "squelch": lambda rng: np.repeat(np.arange(1000) % 2, rng.integers(3, 60, 1000)),
    "manchester": lambda rng: manchester(rng.integers(0, 2, 10_000)),
    "manchester of a scrambler": lambda rng: manchester(scrambled(rng.random(10_000) < 0.02, 0b100101)),
    "hamming words": hamming_words,
    "words with a parity bit": lambda rng: (
        np.diff(rng.integers(0, 2, (3000, 8))[:, [*range(8), 0]]).ravel() % 2
    ),
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_other_structure_is_no_convolutional_code(name):
    rng = np.random.default_rng(3)
    clean = Stream(signs(LOOKALIKES[name](rng)))
    received = noisy(clean, 0.01, rng)
    assert first_proposal(Convolutional, received, catalog=True) is None
    for signal in (clean, received):
        for layer in (Convolutional(K7), Convolutional(("7", "5"), "01"), Convolutional(("11", "15"))):
            assert layer.weigh(signal, None) < 12
