"""Where the words of a Reed-Solomon layer lie: blocks in a frame, and interleaved words in a block."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.reed_solomon.code import ReedSolomonCode


def split(code: ReedSolomonCode, frames: Frames) -> Frames:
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


def separate(code: ReedSolomonCode, blocks: NDArray[Any]) -> NDArray[Any]:
    """The words of blocks of one length, one a row."""
    if code.depth == 1:
        return blocks
    order = code.places(blocks.shape[1] // code.row_bits).ravel()
    return _reordered(code, blocks, order).reshape(len(blocks) * code.depth, -1)


def combine(code: ReedSolomonCode, words: Bits) -> Bits:
    """The inverse of `separate`."""
    if code.depth == 1:
        return words
    order = np.argsort(code.places(words.shape[1] // code.symbol_bits).ravel())
    return _reordered(code, words, order).reshape(len(words) // code.depth, -1)


def _reordered(code: ReedSolomonCode, bits: NDArray[Any], order: Integers) -> NDArray[Any]:
    return bits.reshape(-1, len(order), code.symbol_bits).take(order, axis=1)
