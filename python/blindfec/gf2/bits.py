"""Packed rows: column j is bit j % 64 of word j // 64, and the bits past the last column are 0."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers, Words
from blindfec.jit import inline, intrinsic, kernel


def word_count(columns: int) -> int:
    return (columns + 63) >> 6


def pack(bits: NDArray[Any]) -> Words:
    """Pack the last axis of an array of 0 and 1."""
    packed = np.zeros((*bits.shape[:-1], 8 * word_count(bits.shape[-1])), np.uint8)
    packed[..., : (bits.shape[-1] + 7) >> 3] = np.packbits(bits, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def unpack(words: Words, columns: int) -> Bits:
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=columns, bitorder="little")


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    """The number of ones in a 64-bit word. For kernels only."""
    return types.int64(types.uint64), lambda context, builder, signature, args: builder.ctpop(args[0])


@intrinsic
def lowest_one(context: Any, word: Any) -> Any:
    """The index of a word's lowest one, 64 for none. For kernels only."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], context.get_constant(types.boolean, False))

    return types.int64(types.uint64), generate


@inline
def get_bit(row: Words, column: int) -> bool:
    return (row[column >> 6] >> np.uint64(column & 63)) & np.uint64(1) != 0


@inline
def flip_bit(row: Words, column: int) -> None:
    row[column >> 6] ^= np.uint64(1) << np.uint64(column & 63)


@kernel
def weights(rows: Words) -> Integers:
    """The number of ones in each row."""
    counts = np.zeros(len(rows), np.int64)
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            counts[i] += popcount(rows[i, w])
    return counts


@kernel
def supports(rows: Words) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Sparse rows: row i has its ones at `columns[starts[i] : starts[i + 1]]`. Returns both."""
    starts = np.zeros(len(rows) + 1, np.int32)
    starts[1:] = np.cumsum(weights(rows))
    columns = np.empty(starts[-1], np.int32)
    filled = 0
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            word = rows[i, w]
            while word:
                columns[filled] = 64 * w + lowest_one(word)
                filled += 1
                word &= word - np.uint64(1)
    return starts, columns


@kernel
def from_supports(starts: NDArray[np.int32], columns: NDArray[np.int32], width: int) -> Words:
    """The inverse of `supports`. A column named twice in a row cancels."""
    rows = np.zeros((len(starts) - 1, (width + 63) >> 6), np.uint64)
    for i in range(len(rows)):
        for place in range(starts[i], starts[i + 1]):
            flip_bit(rows[i], columns[place])
    return rows


@kernel
def transpose(rows: Words, columns: int) -> Words:
    """The packed transpose of a matrix with `columns` columns."""
    result = np.zeros((columns, (len(rows) + 63) >> 6), np.uint64)
    tile = np.empty(64, np.uint64)
    for top in range(0, len(rows), 64):
        for w in range((columns + 63) >> 6):
            for i in range(64):
                tile[i] = rows[top + i, w] if top + i < len(rows) else np.uint64(0)
            transpose_tile(tile)
            for j in range(min(64, columns - 64 * w)):
                result[64 * w + j, top >> 6] = tile[j]
    return result


@inline
def transpose_tile(tile: Words) -> None:
    """Transpose 64 by 64 bits in place, by swapping ever smaller off-diagonal blocks."""
    size, mask = 32, np.uint64(0xFFFFFFFF)
    while size:
        for block in range(0, 64, 2 * size):
            for i in range(block, block + size):
                swapped = ((tile[i] >> np.uint64(size)) ^ tile[i + size]) & mask
                tile[i] ^= swapped << np.uint64(size)
                tile[i + size] ^= swapped
        size >>= 1
        mask ^= mask << np.uint64(size)


@kernel
def multiply(left: Words, right: Words) -> Words:
    """The matrix product: each row of the result adds the rows of `right` that a row of `left` names."""
    result = np.zeros((len(left), right.shape[1]), np.uint64)
    for i in range(len(left)):
        total = result[i]
        for w in range(left.shape[1]):
            word = left[i, w]
            while word:
                term = right[64 * w + lowest_one(word)]
                for v in range(len(total)):
                    total[v] ^= term[v]
                word &= word - np.uint64(1)
    return result
