"""Draw a random link, and frames to send through it. Each step wraps the layers drawn so far."""

import math

from blindfec.channel.symbols import spell
from blindfec.codes.constructions import bch, cyclic, random_ldpc
from blindfec.codes.field import is_primitive
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frames
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.crc.layer import Crc
from blindfec.layers.hdlc import Hdlc
from blindfec.layers.interleaver.layer import BlockInterleaver, ForneyStream, StepInterleaver
from blindfec.layers.line_code import Differential
from blindfec.layers.manchester import Manchester
from blindfec.layers.mapping.layer import Constellation, FourLevels
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Part, Parts, Product
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.layers.turbo.layer import Turbo
from blindfec.link.chain import Link
from finders import polar_code

ASM = "0x1ACFFC1D"  # under a constellation, whose labelling nothing else would settle
FRAMES, FRAMES_FOR_LONG_CODES = 200, 1000


def pick(rng, options):
    return options[rng.integers(len(options))]


def primitive(rng, degree):
    while not is_primitive(polynomial := int(rng.integers(1 << degree, 2 << degree))):
        pass
    return polynomial


def coprime(rng, number):
    return pick(rng, [step for step in range(2, number) if math.gcd(step, number) == 1])


def convolutional(rng, termination="streaming"):
    span, outputs = int(rng.integers(4, 8)), pick(rng, (2, 2, 2, 3))
    generators = tuple(f"{int(rng.integers(1 << span - 1, 1 << span)) | 1:o}" for _ in range(outputs))
    if len(set(generators)) < outputs:
        raise InputError("two outputs are the same")
    return Convolutional(generators, termination=termination)


def frame_code(rng):
    """The layers of one family, from the air inwards, and the bits of their message."""
    size, family = 8 * int(rng.integers(12, 64)), rng.integers(9)
    if family == 0:
        step = pick(rng, (1, coprime(rng, 255)))
        return [
            ReedSolomon(primitive(rng, 8), 2 * int(rng.integers(3, 17)), int(rng.integers(255)), step)
        ], size
    if family == 1:
        code = random_ldpc(
            size // 2 + 48 * int(rng.integers(1, 4)), size // 2, seed=int(rng.integers(1 << 30))
        )
        return [Block(code)], code.k
    if family == 2:
        code = bch(*pick(rng, ((15, 7), (31, 21), (31, 16))))
        return [Block(code, WordLayout(words=8))], 8 * code.k
    if family == 3:
        code, rows = convolutional(rng, "terminated"), int(rng.integers(3, 24))
        length = code.code.symbols_in(size + code.code.memory)
        shapes = [[], [StepInterleaver(length, coprime(rng, length))]]
        shapes += [[BlockInterleaver(rows, length // rows)]] * 4 * (length % rows == 0)
        return [*pick(rng, shapes), code], size
    if family == 4:
        feedback, forward = pick(rng, (("13", "15"), ("15", "17"), ("23", "35"), ("7", "5")))
        outputs = ("message", f"1:{forward}", f"2:{forward}")
        return [Turbo(size, feedback, outputs, tuple(rng.permutation(size).tolist()))], size
    if family == 5:
        n = pick(rng, (128, 256, 512))
        code = polar_code(n, 8 * int(rng.integers(n // 20, n // 11)), bit_reversed=bool(rng.integers(2)))
        return [code], len(code.free)
    hamming = cyclic(15, primitive(rng, 4))
    if family == 6:
        return [Product(bch(31, 26), hamming)], 26 * 11
    if family == 7:
        depth = int(rng.integers(2, 17))
        parts = (Part(0, 0, depth=8), Part(120, 1, depth))
        return [Parts((hamming, bch(31, 16)), parts)], 88 + 16 * depth
    return [], size


def draw_once(rng):
    layers, size = frame_code(rng)
    coded = bool(layers)
    if size % 8 == 0 and size >= 96 and (not coded or rng.random() < 0.4):
        width = pick(rng, (16, 16, 24, 32))
        poly, init = (int(value) for value in rng.integers(1 << width, size=2))
        layers, size = [*layers, Crc(width, poly | 1, init, *[bool(rng.integers(2))] * 2)], size - width
    count = FRAMES_FOR_LONG_CODES if isinstance(layers[0], Block | Turbo) else FRAMES
    data = Frames.of_bits(rng.integers(0, 2, (count, size)))
    sent = data.frames[:1]
    for layer in reversed(layers):
        sent = layer.send(Frames(tuple(sent)), rng).frames
    length = len(sent[0])
    mapping = pick(rng, [None] * 12 + ["qpsk", "8psk", "16qam", "4fsk"])
    if mapping:
        first = FourLevels(marker=ASM) if mapping == "4fsk" else Constellation(mapping, marker=ASM)
        return [first, Marker(ASM, 32 + length), *layers], data
    if not coded and rng.random() < 0.5:
        layers = [Hdlc(), *layers]
    else:
        if coded and rng.random() < 0.25:  # over a CRC alone, a scrambler of random data cannot be told
            terms = primitive(rng, degree := int(rng.integers(5, 13)))
            # A sequence whose period is the length of a cyclic word may itself be a word.
            terms = primitive(rng, degree := 6) if degree == 5 else terms
            rule = "+".join(f"x^{power}" for power in range(degree, 0, -1) if terms >> power & 1) + "+1"
            layers = [AdditiveScrambler(rule), *layers]
        layers = [Marker(spell(rng.integers(0, 2, 32)), 32 + length), *layers]
    if rng.random() < 0.2:
        layers = [Differential(), *layers]
    if rng.random() < 0.15:
        layers = [
            SelfSynchronisingScrambler(tuple(sorted((rng.choice(23, 2, replace=False) + 1).tolist()))),
            *layers,
        ]
    if rng.random() < 0.2:
        forney = [ForneyStream(pick(rng, (4, 6, 12)), int(rng.integers(1, 30)), "0x9B4", 132)]
        layers = [*forney * (rng.random() < 0.3), convolutional(rng), *layers]
    elif rng.random() < 0.1:
        layers = [Manchester(), *layers]
    return layers, data


def draw_link(rng):
    """A link of two to six layers, and its frames."""
    while True:
        try:
            layers, data = draw_once(rng)
        except InputError:  # such as a catastrophic encoder
            continue
        if 2 <= len(layers) <= 6:
            return Link(tuple(layers)), data
