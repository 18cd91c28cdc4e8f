"""Meet in the middle, among the words that hold at most one column of each block.

The blocks are dealt into four quarters, and every word of each quarter is listed. Sums from the first two
meet sums from the other two, one class at a time so that the buckets stay in the cache. Nothing is
eliminated, so only some twenty frames must be clean, however heavy the word is.
"""

import math
from functools import lru_cache
from itertools import combinations, product
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Integers, Words
from blindfec.gf2.bits import lowest_one, popcount
from blindfec.jit import kernel
from blindfec.recovery.sources.buckets import BUCKET, Names, near_buckets, near_pairs, new_table, put

MOST_FAILURES = 21  # of the first 64 spare frames
_MOST_FOUND = 256
_MOST_BUCKET_BITS = 12


def quarter_sizes(blocks: int) -> list[int]:
    """The blocks in each. The two halves differ by at most one."""
    return [(blocks + extra) // 4 for extra in (1, 3, 0, 2)]


def list_length(blocks: int, piece: int, gaps: int) -> int:
    return sum(math.comb(blocks, gap) * piece ** (blocks - gap) for gap in range(min(gaps, blocks) + 1))


class MeetInMiddle:
    """The search on `blocks` blocks of `piece` columns. A word may leave out `gaps` in each quarter."""

    def __init__(self, blocks: int, piece: int, gaps: int) -> None:
        self.blocks, self.piece, self.gaps = blocks, piece, gaps
        lengths = [list_length(size, piece, gaps) for size in quarter_sizes(blocks)]
        self.halves = lengths[0] * lengths[1], lengths[2] * lengths[3]
        self.listed = sum(lengths)
        key_bits = max(1, math.ceil(math.log2(max(self.halves) / BUCKET)))
        # A class must leave each list long runs, or the loops that pair them would be mostly overhead.
        self.bucket_bits = min(key_bits, max(_MOST_BUCKET_BITS, key_bits - int(math.log2(lengths[3] / 8))))
        self.class_bits = key_bits - self.bucket_bits
        self.clean_frames = key_bits + 1

    def table(self, rng: np.random.Generator) -> tuple[Words, Names]:
        return new_table(self.bucket_bits + 1, rng)

    def meet(
        self, rows: Words, classes: int, most: int, table: tuple[Words, Names], rng: np.random.Generator
    ) -> Integers:
        """Unknown words that fail at most `most` spare frames, from so many `classes`.

        `rows` come from `read_columns`. A word is a column of each block, or one past the last for a gap.
        """
        sizes = quarter_sizes(self.blocks)
        dealt = np.split(rng.permutation(self.blocks), np.cumsum(sizes)[:-1])
        choices = [_choices(size, self.piece, self.gaps) for size in sizes]
        lists = tuple(
            _sorted_sums(rows, blocks, picks, self.piece, self.class_bits)
            for blocks, picks in zip(dealt, choices, strict=True)
        )
        tried = rng.permutation(1 << self.class_bits)[:classes]
        found = _meet(lists, *table, tried, most)
        picks = np.hstack([picks[places] for picks, places in zip(choices, found.T, strict=True)])
        return np.where(picks < 0, len(rows), np.concatenate(dealt) * self.piece + picks)


@lru_cache(maxsize=16)
def _choices(blocks: int, piece: int, gaps: int) -> Integers:
    """Every word of a quarter: its place in each block, or -1."""
    rows = [
        picks
        for count in range(gaps + 1)
        for left_out in combinations(range(blocks), count)
        for picks in product(*((-1,) if block in left_out else range(piece) for block in range(blocks)))
    ]
    return np.array(rows, np.int64)


@kernel
def _sorted_sums(
    rows: Words, blocks: Integers, choices: Integers, piece: int, class_bits: int
) -> tuple[Words, Words, Words, Integers, Integers]:
    """Each choice's sum by class: whole, its key, its entry, which choice it is, and where classes start."""
    count, width, mask = len(choices), rows.shape[1], np.uint64((1 << class_bits) - 1)
    starts, classes = np.zeros((1 << class_bits) + 2, np.int64), np.empty(count, np.int64)
    for i in range(count):
        key = np.uint64(0)
        for j in range(len(blocks)):
            key ^= rows[blocks[j] * piece + choices[i, j], 0] if choices[i, j] >= 0 else np.uint64(0)
        classes[i] = key & mask
        starts[classes[i] + 2] += 1
    for c in range(1 << class_bits):
        starts[c + 2] += starts[c + 1]
    sums, sources = np.zeros((count, width), np.uint64), np.empty(count, np.int64)
    keys, entries = np.empty(count, np.uint64), np.empty(count, np.uint64)
    for i in range(count):
        place = starts[classes[i] + 1]
        starts[classes[i] + 1] += 1
        for j in range(len(blocks)):
            for w in range(width if choices[i, j] >= 0 else 0):
                sums[place, w] ^= rows[blocks[j] * piece + choices[i, j], w]
        keys[place], entries[place], sources[place] = (
            sums[place, 0] >> np.uint64(class_bits),
            sums[place, 1],
            i,
        )
    return sums, keys, entries, sources, starts


@kernel
def _fill(first: Any, second: Any, wanted: int, table: Words, names: Names, filled: Bits) -> None:
    _, keys, entries, _, starts = first
    _, other_keys, other_entries, _, other_starts = second
    for c in range(len(starts) - 2):
        begin, end = np.uint64(other_starts[c ^ wanted]), np.uint64(other_starts[(c ^ wanted) + 1])
        for i in range(np.uint64(starts[c]), np.uint64(starts[c + 1])):
            key, entry, name = keys[i], entries[i], i << np.uint64(16)
            for j in range(begin, end):
                put(table, names, filled, key ^ other_keys[j], entry ^ other_entries[j], name | j)


@kernel
def _meet(lists: Any, table: Words, names: Names, tried: Integers, most: int) -> Integers:
    """The words found, each as its choice in the four quarters."""
    half, width = len(table) // 2, lists[0][0].shape[1]
    found, count = np.empty((_MOST_FOUND, 4), np.int64), 0
    near, filled = np.empty(half // BUCKET + 1, np.int64), np.zeros(half // BUCKET, np.uint8)
    one, two, three, four = lists[0][0], lists[1][0], lists[2][0], lists[3][0]
    for wanted in tried:
        _fill(lists[0], lists[1], wanted, table, names, filled)
        _fill(lists[2], lists[3], wanted, table[half:], names[half:], filled)
        for first in near[: near_buckets(table, half, np.uint64(0), MOST_FAILURES, near)]:
            pairs = near_pairs(table, first, half + first, np.uint64(0), MOST_FAILURES)
            while pairs:
                pair = lowest_one(pairs)
                pairs &= pairs - np.uint64(1)
                left, right = names[first + pair // BUCKET], names[half + first + pair % BUCKET]
                a, b = divmod(np.int64(left), 1 << 16)
                c, d = divmod(np.int64(right), 1 << 16)
                failures = 0
                for w in range(width - 1):
                    failures += popcount(one[a, w] ^ two[b, w] ^ three[c, w] ^ four[d, w])
                if failures <= most and one[a, -1] ^ two[b, -1] ^ three[c, -1] ^ four[d, -1]:
                    for quarter, place in enumerate((a, b, c, d)):
                        found[count, quarter] = lists[quarter][3][place]
                    count += 1
                    if count == _MOST_FOUND:
                        return found
    return found[:count]
