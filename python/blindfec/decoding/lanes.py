"""Move frames into and out of the 64 lanes of int8 vectors, one vector a column."""

import numpy as np
from numpy.typing import NDArray

from blindfec.decoding.vectors import bytes_of, interleave_high, interleave_low, load, store, where_equal
from blindfec.gf2.bits import Bits
from blindfec.jit import inline, kernel

Steps = NDArray[np.int8]
Indices = NDArray[np.int64]

LANES = 64
TILE = LANES * LANES


@kernel
def fill_lanes(frames: Steps, sources: Indices, running: Steps, beliefs: Steps, tiles: Steps) -> None:
    """Put the frame that starts at `frames[sources[lane]]` in each lane that is not `running`.

    A store for each symbol would cost more than decoding it, so tiles of 64 by 64 are transposed whole.
    Interleaving the upper rows with the lower rotates each byte's 12-bit address by one, so six such
    rounds swap row and column. Frames are padded to whole tiles, and `tiles` has room for two.
    """
    zero, kept, quarter = bytes_of(0), load(running, 0), LANES // 4
    for tile in range(len(beliefs) // TILE):
        for row in range(quarter):
            left = tile * LANES
            a, b = sources[row] + left, sources[row + quarter] + left
            c, d = sources[row + 2 * quarter] + left, sources[row + 3 * quarter] + left
            _two_rounds(frames, a, b, c, d, tiles, 4 * row * LANES)
        for source, target in ((0, TILE), (TILE, 0)):
            for row in range(quarter):
                a, step = source + row * LANES, TILE // 4
                _two_rounds(tiles, a, a + step, a + 2 * step, a + 3 * step, tiles, target + 4 * row * LANES)
        for place in range(0, TILE, LANES):
            old = load(beliefs, tile * TILE + place)
            store(beliefs, tile * TILE + place, where_equal(kept, zero, load(tiles, place), old))


@inline
def _two_rounds(source: Steps, a: int, b: int, c: int, d: int, target: Steps, place: int) -> None:
    first, second, third, fourth = load(source, a), load(source, b), load(source, c), load(source, d)
    upper, lower = interleave_low(first, third), interleave_low(second, fourth)
    store(target, place, interleave_low(upper, lower))
    store(target, place + LANES, interleave_high(upper, lower))
    upper, lower = interleave_high(first, third), interleave_high(second, fourth)
    store(target, place + 2 * LANES, interleave_low(upper, lower))
    store(target, place + 3 * LANES, interleave_high(upper, lower))


@kernel
def read_group(ones: Indices, group: int, group_ones: Bits) -> None:
    """The byte of each column's 64 decisions that holds one group of eight lanes."""
    for column in range(len(group_ones)):
        group_ones[column] = ones[column] >> 8 * group


@kernel
def read_lane(group_ones: Bits, lane: int, word: Bits) -> None:
    bit = np.uint8(1 << (lane & 7))
    for column in range(len(word)):
        word[column] = np.uint8(group_ones[column] & bit) != 0
