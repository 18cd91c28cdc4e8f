"""Split a code with sparse checks and a few dense ones into an LDPC code and the CRC in its message."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.encoder import any_codeword
from blindfec.codes.entries import with_rows
from blindfec.codes.identify import identify
from blindfec.codes.polynomials import degree, from_bits, gcd
from blindfec.codes.samples import sample_of, sampled_words
from blindfec.layers.base.layer import Layer
from blindfec.layers.block.layer import Block
from blindfec.layers.crc.catalogue import NAMES
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.model import NARROWEST, WIDEST, turned

WEIGHT_GAP = 2.0  # the lightest check of the CRC is at least this many times the heaviest of the code


def split_crc(block: Block) -> tuple[Layer, ...]:
    """The two layers if together they are exactly the code of `block`, and otherwise `block` alone."""
    code, weights = block.code, np.sort(block.code.row_weights)
    gaps = np.flatnonzero(weights[1:] >= WEIGHT_GAP * weights[:-1])
    if code.name or code.algebraic or block.codec.joins or not len(gaps):
        return (block,)
    light = with_rows(code, code.row_weights <= weights[gaps[-1]])
    width = light.k - code.k
    if not NARROWEST <= width <= min(WIDEST, code.k):
        return (block,)
    outer = replace(block, code=light)
    # Random words of the whole code, with its constants, and so random frames that pass the CRC.
    frames = (sampled_words(sample_of(code)) ^ any_codeword(code))[:, outer.codec.frame_columns]
    for crc in _possible_crcs(frames, width):
        if all(np.array_equal(crc.check_bits(bits[:-width]), bits[-width:]) for bits in frames):
            name = block.identity and block.identity.name
            return replace(outer, identity=replace(identify(light, catalog=False), name=name)), crc
    return (block,)


def _possible_crcs(frames: Bits, width: int) -> Iterator[Crc]:
    """Named ones first. One length cannot part `init` from `xorout`, so any other gets an `init` of 0."""
    for reflected in (False, True):
        differences = frames[1:] ^ frames[0]
        generator = reduce(gcd, map(from_bits, turned(differences) if reflected else differences))
        if degree(generator) == width and generator & 1:
            poly = generator ^ 1 << width
            yield from (Crc(*model) for model in NAMES if model[:2] == (width, poly))
            plain = Crc(width, poly, 0, reflected, reflected)
            added = plain.check_bits(frames[0, :-width]) ^ frames[0, -width:]
            in_order = added.reshape(-1, 8)[::-1].ravel() if plain.byte_order == "little" else added
            yield replace(plain, xorout=from_bits(in_order))
