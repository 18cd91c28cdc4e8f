"""Move frames into and out of the 64 lanes of int8 vectors, one vector a column."""

from typing import Any

import numpy as np

from blindfec.arrays import Bits, Integers, Steps
from blindfec.decoding.vectors import (
    blocks_high,
    blocks_low,
    bytes_of,
    in_blocks_high,
    in_blocks_low,
    load,
    store,
    where_equal,
)
from blindfec.jit import inline, kernel

LANES = 64
TILE = LANES * LANES


@kernel
def fill_lanes(frames: Steps, sources: Integers, running: Steps, beliefs: Steps, tiles: Steps) -> None:
    """Put the frame that starts at `frames[sources[lane]]` in each lane that is not `running`.

    A store for each symbol would cost more than decoding it, so tiles of 64 by 64 are transposed whole.
    Interleaving the upper rows with the lower rotates each byte's address by one bit. Two such rounds on
    blocks of 16 bytes and four within them swap row and column. Frames are padded to whole tiles, and
    `tiles` has room for two.
    """
    zero, kept, quarter, stride = bytes_of(0), load(running, 0), TILE // 4, TILE // 16
    for tile in range(len(beliefs) // TILE):
        left = tile * LANES
        for row in range(16):
            a, b = sources[row] + left, sources[row + 16] + left
            c, d = sources[row + 32] + left, sources[row + 48] + left
            _store_four(tiles, row * LANES, quarter, _on_blocks(frames, a, b, c, d))
        for top in range(0, TILE, quarter):
            for row in range(0, stride, LANES):
                a = top + row
                vectors = _in_blocks(tiles, a, a + stride, a + 2 * stride, a + 3 * stride)
                _store_four(tiles, TILE + 4 * row, LANES, vectors)
            for row in range(0, stride, LANES):
                a = TILE + row
                columns = _in_blocks(tiles, a, a + stride, a + 2 * stride, a + 3 * stride)
                for index in range(4):
                    place = tile * TILE + top + 4 * row + index * LANES
                    store(beliefs, place, where_equal(kept, zero, columns[index], load(beliefs, place)))


def _two_rounds(low: Any, high: Any) -> Any:
    @inline
    def rounds(source: Steps, a: int, b: int, c: int, d: int) -> Any:
        first, second, third, fourth = load(source, a), load(source, b), load(source, c), load(source, d)
        upper, lower = low(first, third), low(second, fourth)
        lows = low(upper, lower), high(upper, lower)
        upper, lower = high(first, third), high(second, fourth)
        return *lows, low(upper, lower), high(upper, lower)

    return rounds


_on_blocks, _in_blocks = _two_rounds(blocks_low, blocks_high), _two_rounds(in_blocks_low, in_blocks_high)


@inline
def _store_four(target: Steps, place: int, step: int, vectors: Any) -> None:
    for index in range(4):
        store(target, place + index * step, vectors[index])


@kernel
def read_group(ones: Integers, group: int, group_ones: Bits) -> None:
    """The byte of each column's 64 decisions that holds one group of eight lanes."""
    octets = ones.view(np.uint8)[group:]
    for column in range(len(group_ones)):
        group_ones[column] = octets[8 * column]


@kernel
def read_lane(group_ones: Bits, lane: int, word: Bits) -> None:
    bit = np.uint8(1 << (lane & 7))
    for column in range(len(word)):
        word[column] = np.uint8(group_ones[column] & bit) != 0
