"""Finders on links that are about as noisy as their own receivers can bear."""

import numpy as np

from bench.random_links import share_read
from blindfec.codes.constructions import bch, cyclic, random_ldpc
from blindfec.layers.block.layer import Block
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.interleaver.blocks import BlockInterleaver, StepInterleaver
from blindfec.layers.interleaver.forney import ForneyPackets, ForneyStream
from blindfec.layers.mapping.layer import Constellation, FourLevels
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Part, Parts
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.turbo.layer import Turbo
from blindfec.link.chain import Link
from finders import noisy, proposals, random_frames, sent_through, share_received
from transmitters import find

ASM = "0x1ACFFC1D"
TURBO = Turbo(
    120, "15", ("message", "1:17", "2:17"), tuple(np.random.default_rng(0).permutation(120).tolist())
)


def on_air(layers, data, sigma):
    rng = np.random.default_rng(3)
    sent = Link(layers).send(data, rng)
    noise = rng.normal(0, sigma, (len(sent), 2)) @ [1, 1j * np.iscomplexobj(sent.values)]
    return type(sent)((sent.values + (noise if noise.imag.any() else noise.real)).astype(sent.values.dtype))


def test_many_frames_show_an_interleaver_in_heavier_noise():
    layers = StepInterleaver(240, 97), Convolutional(("171", "133"))
    assert layers[:1] in proposals(BlockInterleaver, sent_through(layers, random_frames(90, 120), 0.06))


def test_a_forney_interleaver_is_found_around_a_code_of_rate_one_third():
    layers = ForneyStream(6, 9, "0x9B4", 132), Convolutional(("157", "121", "141"))
    stream = sent_through(layers, random_frames(1, 12_000).joined(), 0.11)
    assert proposals(ForneyPackets, stream) == [layers[:1]]


def test_a_turbo_code_chooses_among_the_scramblers_that_its_first_check_fits():
    data, polynomial = random_frames(100, 120), "x^10+x^9+x^8+x^7+x^6+x^5+x^4+x+1"
    frames = noisy(AdditiveScrambler(polynomial).send(TURBO.send(data, None), None), 0.05)
    (found,) = proposals(Turbo, frames)
    assert share_received(found, frames, data) > 0.95


def test_a_turbo_code_is_found_under_four_levels_that_the_noise_has_merged():
    data = random_frames(600, 120)
    stream = on_air((FourLevels(), Marker(ASM, 392), TURBO), data, 0.47)
    ((mapping,),) = proposals(FourLevels, stream)
    frames = Link((mapping, Marker(ASM, 392))).receive(stream)
    (found,) = proposals(Turbo, frames)
    assert share_received(found, frames, data) > 0.9


def test_a_binary_marker_in_heavy_noise_is_not_taken_for_four_levels():
    assert not proposals(FourLevels, on_air((Marker(ASM, 392),), random_frames(300, 360), 0.9))


def test_a_marker_that_is_seldom_received_whole_settles_the_labels():
    layers = Constellation("8psk"), Marker(ASM, 1232)
    found = proposals(Constellation, on_air(layers, random_frames(320, 1200), 0.4))
    assert [mapping.marker for (mapping,) in found] == [layers[1].bits]


def test_the_bits_of_a_marker_and_their_errors_are_no_short_code():
    layer = Parts((cyclic(15, 0x13), bch(31, 16)), (Part(0, 0, depth=8), Part(120, 1, 5)))
    data = random_frames(200, 168)
    stream = on_air((Marker("0xAAE428A3", 307), layer), data, 0.45)
    frames = Marker("0xAAE428A3", 307, overlap=24).receive(stream)
    (found,) = proposals(Parts, frames)
    assert [code.n for code in found[-1].codes] == [15, 31]
    assert share_received(found, frames, data) > 0.95


def test_an_ldpc_code_is_found_behind_a_viterbi_decoder_that_leaves_errors():
    outer = Convolutional(("23", "31", "21")), Marker("0xC3EA44F3", 288)
    code, data = random_ldpc(256, 208, seed=1), random_frames(600, 208)
    stream = on_air((*outer, Block(code)), data, 0.89)
    found = find(stream, work=4, resume=Link(outer))
    assert share_read(found.link.receive(stream), data) > 0.95
