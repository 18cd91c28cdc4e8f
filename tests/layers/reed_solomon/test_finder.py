"""Reed-Solomon codes are found exactly from a few frames with errors, and nothing else is taken for one."""

from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.symbols import signs
from blindfec.codes.constructions import bch, interleave
from blindfec.codes.encoder import encode
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker
from blindfec.layers.polarity import Inversion
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.sequences import scrambler_bits
from blindfec.link.chain import Link
from blindfec.link.known import known_name
from packets import encoded
from reed_solomon_frames import bits_of, damaged, on_air, plain_block, search, sensor_bytes

CCSDS = ReedSolomon(0x187, 32, 112, 11)
RANDOMISER = AdditiveScrambler("ccsds")


def transmit(layers, sizes, errors=1, header=0, noise_after=0):
    rng = np.random.default_rng(len(sizes) + sizes[0])
    messages = [sensor_bytes(rng, size) for size in sizes]
    sent = encoded(layers, Frames.of_bits(map(bits_of, messages)), rng)
    frames = on_air(rng, [damaged(rng, frame.bits, errors) for frame in sent], header, noise_after)
    return [bytes(message.tolist()) for message in messages], frames


def read(proposal, frames):
    return [frame.data for frame in Link(proposal.layers).receive(frames)]


@pytest.mark.parametrize(
    ("polynomial", "roots", "first_root", "step", "depth"),
    [
        (0x11D, 16, 0, 1, 1),
        (0x12D, 20, 5, 1, 1),
        (0x187, 32, 112, 11, 4),
        (0x14D, 12, 77, 13, 1),
        (0x171, 10, 1, 1, 3),
    ],
)
def test_one_frame_with_errors_gives_the_whole_code(polynomial, roots, first_root, step, depth):
    rng = np.random.default_rng(roots)
    message = rng.integers(1, 256, 60 * depth)
    block = plain_block(message, polynomial, roots, first_root, step, depth)
    frames = on_air(rng, [damaged(rng, bits_of(block), 2)])
    proposal, _ = search(frames)
    assert proposal.layers == (ReedSolomon(polynomial, roots, first_root, step, depth, 60 + roots),)
    assert read(proposal, frames) == [bytes(message.tolist())]


@pytest.mark.parametrize(
    ("layers", "sizes", "shape"),
    [
        ((Inversion(), RANDOMISER, CCSDS), [40, 170, 93], {"header": 8, "noise_after": 900}),
        ((RANDOMISER, CCSDS), [70, 30], {"header": 21}),
        ((RANDOMISER, replace(CCSDS, dual_basis=True)), [90, 60], {"errors": 11}),
        ((LowestBitFirst(), replace(CCSDS, dual_basis=True)), [90, 60], {}),
        ((LowestBitFirst(), RANDOMISER, ReedSolomon(0x11D, 16, 1)), [90, 60], {"header": 128}),
        ((AdditiveScrambler("pn9"), Span(8), ReedSolomon(0x11D, 8, 1)), [50, 31], {}),
        ((ReedSolomon(0x11D, 24, lowest_power_first=True, parity="first"),), [80, 120, 99], {}),
        ((ReedSolomon(0x11D, 16, tail=16),), [80, 120, 99], {}),
        ((ReedSolomon(0x11D, 4),), [30, 25, 40, 41, 33, 20], {"errors": 0}),
        ((RANDOMISER, CCSDS), [220] * 3, {"header": 24, "noise_after": 400}),
        ((Inversion(), CCSDS), [221] * 3, {"noise_after": 400}),
        ((ReedSolomon(0x11D, 10, length=58, blocks=4),), [48] * 8, {"noise_after": 200}),
    ],
)
def test_the_layers_in_front_are_found_with_the_code(layers, sizes, shape):
    messages, frames = transmit(layers, sizes, **shape)
    proposal, _ = search(frames, catalog="noise_after" in shape)  # which makes trying every end quick
    assert replace(proposal.layers[-1], length=None, blocks=1) == replace(layers[-1], length=None, blocks=1)
    assert read(proposal, frames) == messages


def test_one_frame_that_was_cut_too_long_does_not_hide_the_code():
    messages, frames = transmit((CCSDS,), [40, 50, 60, 70, 80, 90])
    longer = Frame(np.append(frames.frames[-1].values, np.ones(24, np.float32)))
    frames = Frames((*frames.frames[:-1], longer))
    assert read(search(frames)[0], frames) == messages


def test_a_smaller_field_is_found():
    rng = np.random.default_rng(3)
    blocks = [bits_of(plain_block(rng.integers(1, 64, 40), 0x43, 12, 1), 6) for _ in range(3)]
    proposal, _ = search(on_air(rng, [damaged(rng, bits, 1, 6) for bits in blocks]))
    assert proposal.layers == (ReedSolomon(0x43, 12, 1, length=52),)


def test_a_root_that_one_word_has_by_chance_is_left_out():
    rng = np.random.default_rng(4)
    word = plain_block(rng.integers(1, 256, 70), 0x11D, 17, 1)
    proposal, _ = search(on_air(rng, [bits_of(word)]))
    assert proposal.layers[-1].roots == 16
    words = [plain_block(rng.integers(1, 256, 70), 0x11D, 17, 1) for _ in range(3)]
    assert search(on_air(rng, map(bits_of, words)))[0].layers[-1].roots == 17


@pytest.mark.parametrize("front", [(), (RANDOMISER,), (Inversion(), RANDOMISER)])
def test_the_payload_shows_a_pattern_that_is_itself_a_codeword(front):
    messages, frames = transmit((*front, CCSDS), [223] * 2)
    proposal, _ = search(frames)
    assert proposal.layers[:-1] == front
    assert read(proposal, frames) == messages
    assert "by the payload's statistics" in proposal.notes[0]


def test_convention_decides_for_a_random_payload():
    rng = np.random.default_rng(5)
    frames = on_air(rng, [bits_of(plain_block(rng.integers(0, 256, 223), 0x187, 32, 112, 11))])
    marker = Marker("0x1ACFFC1D", 2072)
    proposal, _ = search(frames, catalog=True, outer=(marker,))
    assert proposal.layers[0] == RANDOMISER
    assert known_name(Link((marker, *proposal.layers))) == "CCSDS Reed-Solomon"
    assert "present by convention" in proposal.notes[0]


@pytest.mark.parametrize("depth", [1, 4])
def test_marker_bits_that_the_code_covers_come_out_with_the_frame(depth):
    code = ReedSolomon(0x11D, 32, 1, depth=depth, length=100, header="10100101")
    messages, frames = transmit((code,), [68 * depth] * 3)
    proposal, _ = search(frames)
    assert proposal.layers == (code,)
    assert read(proposal, frames) == messages


def test_an_unknown_scrambler_is_solved_for_behind_a_fixed_header():
    scrambler = AdditiveScrambler("x^11+x^2+1:10110011101")
    messages, frames = transmit((Span(16), scrambler, ReedSolomon(0x11D, 16)), [90] * 5)
    proposal, _ = search(frames)
    assert scrambler in proposal.layers
    assert read(proposal, frames) == messages


def test_a_pattern_with_no_rule_is_said_to_be_unexplained():
    mask = AdditiveScrambler("".join(map(str, np.random.default_rng(6).integers(0, 2, 848))))
    _, frames = transmit((mask, ReedSolomon(0x11D, 16)), [90] * 5)
    proposal, _ = search(frames)
    assert proposal.layers[-1] == ReedSolomon(0x11D, 16, length=106)
    assert "may still be scrambled" in proposal.notes[-1]


def test_the_code_tells_the_marker_from_other_fixed_fields():
    rng, code = np.random.default_rng(8), ReedSolomon(0x11D, 32, 1, depth=2, length=200)
    messages = np.where(np.arange(336) % 24 < 16, rng.integers(1, 256, 336), rng.integers(0, 256, (6, 336)))
    blocks = (plain_block(message, 0x11D, 32, 1, depth=2) for message in messages)
    sent = np.concatenate([bits_of([0x9C, 0x35, 0xE2, 0x47, *block]) for block in blocks])
    stream = Stream(-signs(damaged(rng, sent, 6))[1001:])
    proposal, _ = search(stream)
    assert proposal.layers[-1] == code
    assert read(proposal, stream) == [bytes(message.tolist()) for message in messages[1:]]


def not_reed_solomon(name, rng):
    if name == "interleaved BCH words":
        code = interleave(bch(255, 191), 8)
        return encode(code, rng.integers(0, 2, (4, code.k), np.uint8))
    few_bytes = np.where(rng.random((4, 255)) < 0.03, rng.integers(0, 256, (4, 255)), 0)
    return {
        "noise": rng.integers(0, 2, (4, 2040)),
        "scrambled zeros": [bits_of(row) ^ scrambler_bits("ccsds", 2040) for row in few_bytes],
        "idle fill": [bits_of(np.resize(rng.integers(0, 256, period), 255)) for period in (1, 3, 17, 15)],
    }[name]


@pytest.mark.parametrize("name", ["noise", "scrambled zeros", "idle fill", "interleaved BCH words"])
def test_other_structure_is_not_called_reed_solomon(name):
    frames = Frames.of_bits(not_reed_solomon(name, np.random.default_rng(7)))
    assert search(frames, work=0.3, catalog=True)[0] is None
    for code in (CCSDS, ReedSolomon(0x11D, 16, 1), ReedSolomon(0x11D, 8, 1)):
        assert code.weigh(frames, code.receive(frames)) <= 0
