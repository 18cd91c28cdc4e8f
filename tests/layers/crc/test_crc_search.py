"""Finding a CRC, and not finding one where there is none."""

from dataclasses import replace

import numpy as np
import pytest

from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.length.blocks import Blocks
from blindfec.layers.length.field import LengthField
from blindfec.layers.polarity import Inversion
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from finders import each_proposal
from packets import as_bursts, data, encoded, found_link, random_packets, sensor_packets

X25, CMS = Crc.named("CRC-16/X-25"), Crc.named("CRC-16/CMS")
MIXED = [12, 30, 12, 21, 30, 12, 21, 30, 17]


@pytest.mark.parametrize(
    ("layers", "sizes"),
    [
        ((Crc.named("CRC-32C", byte_order="big", start=32),), [40]),
        ((Inversion(), AdditiveScrambler("pn9-cc11xx"), CMS), [20, 33]),
        ((LowestBitFirst(), X25), [20] * 3),
        ((Crc(16, 0x755B, 0x1D0F, byte_order="little"),), MIXED),
        ((Crc(21, 0x102899, 0x777, True, True, 0x1FFFFF),), MIXED),
        ((Crc(5, 0x0F, tail=3),), [6] * 40),
        ((Crc(64, 0xAD93D23594C935A9, 0, True, True),), [9, 14, 20, 31, 44]),
        ((Crc(24, 0x5D6DCB, start=24, tail=16),), [30] * 8),
        ((Blocks(96, count=6), X25), [10] * 18),
        ((Blocks(160, count=4), Crc(16, 0xA2EB)), [18] * 24),
    ],
)
def test_the_link_is_found_as_it_was_sent(layers, sizes, rng):
    packets = random_packets(sizes, rng)
    sent = encoded(layers, packets, rng)
    link = found_link(Crc, sent)
    assert link.layers[-1] == layers[-1]
    assert data(link.receive(sent)) == data(packets)


def counted_packets(rng):
    return Frames.of_bits(
        np.unpackbits(np.uint8([size, *rng.bytes(size)])) for size in rng.integers(10, 30, 80)
    )


def test_an_unknown_crc_under_unknown_whitening_in_noisy_bursts(rng):
    layers = AdditiveScrambler("x^11+x^9+1:10110011100"), LengthField(0, 8, 0, 3), Crc(16, 0x755B, 0x1D0F)
    packets = counted_packets(rng)
    bursts = as_bursts(encoded(layers, packets, rng), rng, 0.3)
    assert found_link(Crc, bursts).layers == layers


def test_hard_bits_show_no_ends_but_frames_that_open_alike_end_alike(rng):
    layers = LengthField(0, 8, 0, 3), Crc(16, 0x755B, 0x1D0F)
    bursts = as_bursts(encoded(layers, counted_packets(rng), rng), rng, 0.1)
    assert found_link(Crc, bursts.mapped(np.sign)).layers == layers


def test_blocks_with_a_length_byte_are_found(rng):
    def block(size):
        return np.append(-np.ones(8), CMS.send(random_packets([size], rng), rng).frames[0].values)

    def counted(size):
        return np.insert(block(size), 8, 2.0 * np.unpackbits(np.uint8([size])) - 1)

    rows = [np.concatenate([np.ones(8), *map(counted, (40, 12, 30))]).astype("f4") for _ in range(4)]
    frames = Frames(tuple(map(Frame, rows)))
    assert found_link(Crc, frames).receive(frames).lengths.tolist() == [320, 96, 240] * 4


def test_one_frame_is_enough_after_hdlc(rng):
    noise = [replace(frame, doubtful=True) for frame in random_packets([5] * 200, rng)]
    frames = Frames((*noise, *X25.send(random_packets([30], rng), rng)))
    (found,) = each_proposal(Crc, frames, catalog=True, outer=(Hdlc(),))
    assert found.layers == (X25,)
    assert X25.weigh(frames) - found.naming_bits > 15


def test_frames_without_the_crc_are_kept_behind_a_strong_code(rng):
    packets = random_packets([30] * 12, rng)
    frames = Frames((*Crc.named("CRC-32").send(packets, rng).frames[:8], *packets.frames[8:]))
    assert data(found_link(Crc, frames, (ReedSolomon(0x11D, 16),)).receive(frames)) == data(packets)


def test_one_length_leaves_init_in_doubt_and_says_so(rng):
    frames = Crc(16, 0xBAAD, 0x1234, xorout=0x4321).send(random_packets([24] * 8, rng), rng)
    *_, found = each_proposal(Crc, frames, catalog=True)
    assert found.layers[-1].poly == 0xBAAD
    assert "65,536 pairs fit" in " ".join(found.notes)


def test_too_few_frames_give_a_candidate_and_no_layer(rng):
    frames = Crc(16, 0xBAAD, 0x1234, xorout=0x4321).send(random_packets([9, 9, 20, 20], rng), rng)
    (found,) = each_proposal(Crc, frames, catalog=True)
    assert not found.layers
    assert "0xbaad of width 16" in found.notes[0]


def multiplied(frames, taps):
    return Frames.of_bits(np.convolve(frame.bits, taps) & 1 for frame in frames)


def test_other_structure_is_no_crc(rng):
    packets, g3ruh = sensor_packets(30, 24, rng), np.isin(np.arange(18), (0, 12, 17))
    spread = Frames.of_bits(np.kron(frame.bits, [1, 0]) for frame in packets)
    assert not found_link(Crc, packets)
    assert not found_link(Crc, packets.mapped(lambda values: np.pad(values[8:16], (0, 16))[np.r_[:24, :8]]))
    assert not found_link(Crc, packets.mapped(lambda values: np.tile(values[:32], 2)))
    assert not found_link(Crc, multiplied(spread, [1, 1, 1, 0, 1, 1, 1, 1, 0, 0, 0, 1, 1, 1]))
    assert not found_link(
        Crc, multiplied(X25.send(packets, rng), g3ruh), (SelfSynchronisingScrambler((12, 17)),)
    )
