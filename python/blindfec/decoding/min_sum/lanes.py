"""Move frames into and out of the 64 lanes of int8 vectors, one vector a column."""

from typing import Any

import numpy as np

from blindfec.arrays import Bits, Integers, Steps
from blindfec.decoding.vectors import bytes_of, interleave_high, interleave_low, load, store, where_equal
from blindfec.jit import inline, kernel

LANES = 64
TILE = LANES * LANES


@kernel
def fill_lanes(frames: Steps, sources: Integers, running: Steps, beliefs: Steps, tiles: Steps) -> None:
    """Put the frame that starts at `frames[sources[lane]]` in each lane that is not `running`.

    A store for each symbol would cost more than decoding it, so tiles of 64 by 64 are transposed whole.
    Interleaving the upper rows with the lower rotates each byte's 12-bit address by one, so six such
    rounds swap row and column. Frames are padded to whole tiles, and `tiles` has room for two.
    """
    zero, kept, quarter, stride = bytes_of(0), load(running, 0), LANES // 4, TILE // 4
    for tile in range(len(beliefs) // TILE):
        left = tile * LANES
        for row in range(quarter):
            a, b = sources[row] + left, sources[row + quarter] + left
            c, d = sources[row + 2 * quarter] + left, sources[row + 3 * quarter] + left
            _store_four(tiles, 4 * row * LANES, _two_rounds(frames, a, b, c, d))
        for a in range(0, stride, LANES):
            _store_four(
                tiles, TILE + 4 * a, _two_rounds(tiles, a, a + stride, a + 2 * stride, a + 3 * stride)
            )
        for a in range(TILE, TILE + stride, LANES):
            columns = _two_rounds(tiles, a, a + stride, a + 2 * stride, a + 3 * stride)
            for index in range(4):
                place = tile * TILE + 4 * (a - TILE) + index * LANES
                store(beliefs, place, where_equal(kept, zero, columns[index], load(beliefs, place)))


@inline
def _two_rounds(source: Steps, a: int, b: int, c: int, d: int) -> Any:
    first, second, third, fourth = load(source, a), load(source, b), load(source, c), load(source, d)
    upper, lower = interleave_low(first, third), interleave_low(second, fourth)
    low = interleave_low(upper, lower), interleave_high(upper, lower)
    upper, lower = interleave_high(first, third), interleave_high(second, fourth)
    return *low, interleave_low(upper, lower), interleave_high(upper, lower)


@inline
def _store_four(target: Steps, place: int, vectors: Any) -> None:
    for index in range(4):
        store(target, place + index * LANES, vectors[index])


@kernel
def read_group(ones: Integers, group: int, group_ones: Bits) -> None:
    """The byte of each column's 64 decisions that holds one group of eight lanes."""
    for column in range(len(group_ones)):
        group_ones[column] = ones[column] >> 8 * group


@kernel
def read_lane(group_ones: Bits, lane: int, word: Bits) -> None:
    bit = np.uint8(1 << (lane & 7))
    for column in range(len(word)):
        word[column] = np.uint8(group_ones[column] & bit) != 0
