"""Reed-Solomon encoding, by decoding a word whose parity symbols are all erased."""

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.layout import combine, separate
from blindfec.layers.reed_solomon.words import corrector_of


def encode_frames(code: ReedSolomonCode, frames: Frames, rng: np.random.Generator) -> Frames:
    blocks = [encode(code, frame.values) for frame in frames]
    groups = (blocks[first : first + code.blocks] for first in range(0, len(blocks), code.blocks))
    tail = signs(rng.integers(0, 2, code.tail))
    return Frames(tuple(Frame(np.concatenate([*group, tail])) for group in groups))


def encode(code: ReedSolomonCode, message: Floats) -> Floats:
    """The code's header is written over the start of the message, and is not given back."""
    rows, spare = divmod(len(message), code.row_bits)
    most = (code.length or code.order) - code.roots
    if spare or not 0 < rows <= most or (code.length and rows < most) or len(message) < len(code.header):
        sizes = "" if code.length else f"a multiple of {code.row_bits}, up to "
        raise InputError(
            f"this Reed-Solomon code takes frames of {sizes}{most * code.row_bits} bits, not {len(message)}"
        )
    block = np.zeros(len(message) + code.parity_bits, np.uint8)
    block[code.parts(len(block))[0]] = message > 0
    block[: len(code.header)] = signs(code.header) > 0
    length = rows + code.roots
    erased = np.tile(np.arange(length)[code.parts(length, 1)[1]], (code.depth, 1))
    words, _ = corrector_of(code.algebraic(code.order)).correct(separate(code, block[None]), erased)
    return signs(combine(code, words)[0, len(code.header) :])
