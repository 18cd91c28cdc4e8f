"""Encode and decode the block of interleaved Reed-Solomon words that opens a frame."""

import math
from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.gf2.bits import pack, weights
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.reed_solomon.ends import likely_lengths
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.reed_solomon.words import SOFT_BITS, corrector_of, decode_words

BATCH_FRAMES = 64  # decoded at once, so that they stay in the cache
MOST_RIVALS = 16
# Where a block may lie in the noise after a burst, that passes with a chance below 2 ** -bits.
SEARCHED_BITS = 12.0


class Block(NamedTuple):
    """The corrected bits of one of the frames. `spent` is log2 of the corrections and ends on offer."""

    number: int
    bits: Bits
    corrected: int
    spent: float


def decode_frames(code: ReedSolomon, frames: Frames) -> Frames:
    frames, messages = split(code, frames), []
    for (size, _), group in groupby(
        decode(code, frames), lambda block: (len(block.bits), block.number // BATCH_FRAMES)
    ):
        blocks = list(group)
        levels = np.array([block.bits for block in blocks])[:, code.parts(size)[0]].view(np.int8) * np.int8(
            2
        ) - np.int8(1)
        for block, values in zip(blocks, levels.astype(np.float32), strict=True):
            messages.append(frames.frames[block.number].decoded(values, block.corrected))
    return Frames(tuple(messages))


def split(code: ReedSolomon, frames: Frames) -> Frames:
    """A frame for each of the blocks that lie back to back."""
    if code.blocks == 1 or not code.length:
        return frames
    size = code.length * code.row_bits
    pieces = (
        Frame(frame.values[start : start + size], frame.place + start)
        for frame in frames
        for start in range(0, min(len(frame) // size, code.blocks) * size, size)
    )
    return Frames(tuple(pieces), frames.open_ended)


def encode_frames(code: ReedSolomon, frames: Frames, rng: np.random.Generator) -> Frames:
    blocks = [encode(code, frame.values) for frame in frames]
    groups = (blocks[first : first + code.blocks] for first in range(0, len(blocks), code.blocks))
    return Frames(
        tuple(Frame(np.concatenate([*group, signs(rng.integers(0, 2, code.tail))])) for group in groups)
    )


def encode(code: ReedSolomon, message: Floats) -> Floats:
    length = len(message) // code.row_bits + code.roots
    if (
        len(message) % code.row_bits
        or not code.roots < length <= code.order
        or code.length not in (None, length)
    ):
        most = ((code.length or code.order) - code.roots) * code.row_bits
        sizes = f"{most}" if code.length else f"{code.row_bits} to {most}, in steps of {code.row_bits},"
        raise InputError(f"this Reed-Solomon code takes frames of {sizes} bits, not {len(message)}")
    block = np.zeros((1, length * code.row_bits), np.uint8)
    block[0, code.parts(block.size)[0]] = message > 0
    # The parity is what the decoder makes of it when it is erased.
    erased = np.tile(np.arange(length)[code.parts(length, 1)[1]], (code.depth, 1))
    words, _ = corrector_of(code.algebraic(code.order)).correct(separate(code, block), erased)
    return signs(combine(code, words)[0])


def decode(code: ReedSolomon, frames: Frames, soft: bool = True) -> list[Block]:
    """The frames whose every word decodes, in order. A failed frame is tried again in its rival readings."""
    blocks = _decode_readings(
        code, dict(enumerate(frame.values for frame in frames)), frames.open_ended, soft
    )
    for number, frame in enumerate(frames) if soft else ():
        if frame.rivals and not frame.doubtful and number not in blocks:
            for tried, values in zip(range(2, MOST_RIVALS + 2), frame.rivals(), strict=False):
                block = _decode_readings(code, {number: values}, frames.open_ended, False).get(number)
                if block and block.spent + math.log2(MOST_RIVALS) <= code.parity_bits - SOFT_BITS:
                    blocks[number] = block._replace(spent=block.spent + math.log2(tried))
                    break
    return [blocks[number] for number in sorted(blocks)]


def separate(code: ReedSolomon, blocks: NDArray[Any]) -> NDArray[Any]:
    """The words of blocks of one length, one a row."""
    if code.depth == 1:
        return blocks
    symbols = blocks.reshape(len(blocks), -1, code.symbol_bits)
    places = code.places(symbols.shape[1] // code.depth)
    return symbols.take(places.ravel(), axis=1).reshape(len(blocks) * code.depth, -1)


def combine(code: ReedSolomon, words: Bits) -> Bits:
    """The inverse of `separate`."""
    if code.depth == 1:
        return words
    symbols = words.reshape(len(words) // code.depth, -1, code.symbol_bits)
    places = code.places(symbols.shape[1] // code.depth)
    return symbols.take(np.argsort(places.ravel()), axis=1).reshape(len(symbols), -1)


def _without_overrun(code: ReedSolomon, block: Block, values: Floats) -> Block:
    """A frame that was cut too long decodes too: the symbols past its end are corrected to zeros."""
    if block.bits[-code.row_bits :].any() or not (values[: len(block.bits)][-code.row_bits :] > 0).any():
        return block
    rows = np.flatnonzero(block.bits).max(initial=0) // code.row_bits + 1
    return block._replace(bits=block.bits[: rows * code.row_bits]) if rows > code.roots else block


def _decode_readings(
    code: ReedSolomon, readings: dict[int, Floats], open_ended: bool, soft: bool
) -> dict[int, Block]:
    searched = open_ended and not code.length
    least = SEARCHED_BITS if open_ended and (searched or code.blocks > 1) else 0
    by_length = defaultdict(list)
    for number, values in readings.items():
        room = (len(values) - code.tail) // code.row_bits
        for length in likely_lengths(code, values) if searched else [code.length or room]:
            if code.roots < length <= min(room, code.order):
                by_length[length].append(number)
    blocks: dict[int, Block] = {}
    for length, numbers in by_length.items():
        size = length * code.row_bits
        for some in (numbers[first : first + BATCH_FRAMES] for first in range(0, len(numbers), BATCH_FRAMES)):
            values = np.array([readings[number][:size] for number in some], np.float32)
            words, spent = decode_words(code.algebraic(code.order), separate(code, values), soft)
            spent = spent.reshape(len(some), -1).sum(axis=1) + searched * math.log2(code.order)
            bits = combine(code, words)
            wrong = weights(pack(bits != (values > 0)))
            for block in map(Block, some, bits, wrong.tolist(), spent.tolist()):
                if not code.length and not searched and code.parity == "last":
                    block = _without_overrun(code, block, readings[block.number])
                rival = blocks.get(block.number)
                if block.spent <= (rival.spent if rival else code.parity_bits - least):
                    blocks[block.number] = block
    return blocks
