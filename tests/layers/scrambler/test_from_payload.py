"""Additive scramblers are found from the zeros of the payload."""

from dataclasses import replace

import numpy as np
import pytest

from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler, MultiframeScrambler
from blindfec.layers.scrambler.sequences import scrambler_bits
from blindfec.link.chain import Link
from packets import data, encoded, found_link, random_packets, sensor_packets


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize(
    "layers",
    [
        (AdditiveScrambler("ccsds"),),
        (AdditiveScrambler("x^8+x^7+x^5+x^3+1:11111111:lsb"),),
        (Inversion(), AdditiveScrambler("pn9-cc11xx", 16)),
        (AdditiveScrambler("x^9+x^4+1:111111111", 88),),
        (AdditiveScrambler("x^13+x^4+x^3+x+1:1001011100010"),),
        (AdditiveScrambler("x^7+x^4+1:1011101:lsb"),),
    ],
)
def test_the_sequence_is_found(layers, count, rng):
    assert (
        found_link(AdditiveScrambler, encoded(layers, sensor_packets(count, 200, rng), rng)).layers == layers
    )


def test_a_skipped_start_and_an_inversion_move_in_front(rng):
    link = Link((Span(0), AdditiveScrambler("pn9", 31), Inversion(), Span(39, 80)))
    assert link.simplified().layers[-2:] == (AdditiveScrambler("pn9"), Span(8, 80))
    frames = random_packets([20] * 3, rng)
    assert data(link.simplified().receive(frames)) == data(link.receive(frames))


def test_text_shows_the_sequence_in_its_top_bits(rng):
    text = Frames.of_bits(np.unpackbits(rng.integers(97, 123, (5, 80), np.uint8), axis=1))
    layer = AdditiveScrambler("x^13+x^4+x^3+x+1:1001011100010")
    assert found_link(AdditiveScrambler, layer.send(text, rng)).layers == (layer,)


def test_plain_random_or_filled_frames_have_no_scrambler(rng):
    fill = scrambler_bits("x^11+x^9+1", 1000)
    idle = Frames.of_bits(np.append(frame.bits, fill) for frame in random_packets([6] * 20, rng))
    assert not found_link(AdditiveScrambler, sensor_packets(20, 200, rng))
    assert not found_link(AdditiveScrambler, random_packets([200] * 20, rng))
    assert not found_link(AdditiveScrambler, idle, (ReedSolomon(0x11D, 16),))


@pytest.mark.parametrize(
    "layer", [MultiframeScrambler("dvb"), MultiframeScrambler("x^11+x^9+1:10110011100", 4)]
)
def test_a_sequence_over_several_frames_survives_lost_ones(layer, rng):
    packets = sensor_packets(40, 100, rng)
    sent = Link((layer, Span(8))).send(packets, rng)
    kept = [index for index in range(3, 40) if index not in (12, 13, 16)]
    frames = Frames(tuple(replace(sent.frames[index], place=1000 * index) for index in kept))
    assert found_link(MultiframeScrambler, frames).layers == (layer,)
    expected = [data(packets)[index] for index in kept if index >= layer.frames]
    assert data(Link((layer, Span(8))).receive(frames)) == expected
