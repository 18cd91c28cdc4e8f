"""Decode the block of interleaved Reed-Solomon words that opens each frame."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import signs
from blindfec.gf2.bits import pack, weights
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.burst import burst_end
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.ends import likeliest_length
from blindfec.layers.reed_solomon.layout import combine, separate, split
from blindfec.layers.reed_solomon.words import SOFT_BITS, decode_words

BATCH_FRAMES = 64  # decoded at once, so that they stay in the cache
MOST_RIVALS = 16
# Where a block may lie in the noise after a burst, that passes with a chance below 2 ** -bits.
OPEN_BITS = 12.0


class DecodedBlock(NamedTuple):
    """The corrected bits of one of the frames. `spent` is log2 of the corrections and ends on offer."""

    number: int
    bits: Bits
    corrected: int
    spent: float


def decode_frames(code: ReedSolomonCode, frames: Frames) -> Frames:
    frames, messages = split(code, frames), []
    batches = groupby(decode(code, frames), lambda block: (len(block.bits), block.number // BATCH_FRAMES))
    for (size, _), batch in batches:
        blocks = list(batch)
        bits = np.array([block.bits for block in blocks], np.int8)[:, code.parts(size)[0]]
        for block, values in zip(blocks, (bits + bits - 1).astype(np.float32), strict=True):
            messages.append(frames.frames[block.number].decoded(values, block.corrected))
    return Frames(tuple(messages))


def decode(code: ReedSolomonCode, frames: Frames, soft: bool = True) -> list[DecodedBlock]:
    """The frames whose every word decodes, in order.

    With `soft`, a frame that fails is tried again by its magnitudes, and then in its rival readings.
    """
    readings = {number: frame.values for number, frame in enumerate(frames)}
    blocks = {block.number: block for block in _decode_readings(code, readings, frames.open_ended, soft)}
    choice = math.log2(MOST_RIVALS)
    for number, frame in enumerate(frames) if soft else ():
        if frame.rivals and not frame.doubtful and number not in blocks:
            rivals = ({number: values} for values in islice(frame.rivals(), MOST_RIVALS))
            found = (
                one for rival in rivals for one in _decode_readings(code, rival, frames.open_ended, False)
            )
            if block := next(
                (one for one in found if one.spent + choice <= code.parity_bits - SOFT_BITS), None
            ):
                blocks[number] = block._replace(spent=block.spent + choice)
    return [blocks[number] for number in sorted(blocks)]


def _decode_readings(
    code: ReedSolomonCode, readings: dict[int, Floats], open_ended: bool, soft: bool
) -> Iterator[DecodedBlock]:
    if code.header:
        readings = {number: _with_header(code, values) for number, values in readings.items()}
    searched = open_ended and not code.length
    most = code.parity_bits - (OPEN_BITS if searched or (open_ended and code.blocks > 1) else 0)
    may_overrun = not code.length and code.parity == "last"
    for size, numbers in _batches(code, readings, searched, soft):
        values = np.array([readings[number][:size] for number in numbers], np.float32)
        words, spent = decode_words(code.algebraic(code.order), separate(code, values), soft)
        spent = spent.reshape(len(numbers), -1).sum(axis=1) + searched * math.log2(code.order)
        bits, hard = combine(code, words), values > 0
        blocks = map(DecodedBlock, numbers, bits, weights(pack(bits ^ hard)).tolist(), spent.tolist())
        overrun = may_overrun & ~bits[:, -code.row_bits :].any(axis=1) & hard[:, -code.row_bits :].any(axis=1)
        for block, is_long in zip(blocks, overrun.tolist(), strict=True):
            if block.spent <= most:
                yield _trimmed(code, block) if is_long else block


def _batches(
    code: ReedSolomonCode, readings: dict[int, Floats], searched: bool, soft: bool
) -> Iterator[tuple[int, list[int]]]:
    """The size of a block in bits, with some of the readings that may hold one of that size."""
    by_length = defaultdict(list)
    for number, values in readings.items():
        room = (len(values) - code.tail) // code.row_bits
        length = likeliest_length(code, values) if searched else code.length or room
        if searched and soft and not length:
            length = round(burst_end(values[: (code.order + 1) * code.row_bits]) / code.row_bits)
        if code.roots < length <= min(room, code.order):
            by_length[length].append(number)
    for length, numbers in by_length.items():
        for first in range(0, len(numbers), BATCH_FRAMES):
            yield length * code.row_bits, numbers[first : first + BATCH_FRAMES]


def _with_header(code: ReedSolomonCode, values: Floats) -> Floats:
    return np.concatenate([signs(code.header) * np.abs(values[: code.parity_bits]).max(initial=0), values])


def _trimmed(code: ReedSolomonCode, block: DecodedBlock) -> DecodedBlock:
    """The block without its last zeros: where a frame was cut too long, its excess is corrected to zeros."""
    rows = np.flatnonzero(block.bits).max(initial=0) // code.row_bits + 1
    return block._replace(bits=block.bits[: rows * code.row_bits]) if rows > code.roots else block
