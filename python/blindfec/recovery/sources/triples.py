"""Pure collision, for light checks in heavy noise: two triples of columns and an anchor of a few more.

Nothing is eliminated, so only some twenty frames must be clean. They sort the triples into buckets, and
each anchor pairs every bucket with one other. Two buckets are compared whole, on 64 further frames where
a check may fail now and then.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import flip_bit, lowest_one, popcount
from blindfec.jit import inline, kernel
from blindfec.recovery.sources.buckets import (
    BUCKET,
    failure_limits,
    near_buckets,
    near_pairs,
    new_table,
    put,
    read_columns,
)
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, select

# A check splits into two triples in ten ways, so one class of triples in eight is enough to meet it.
CLASS_BITS = 3
_CLASSES = 1 << CLASS_BITS
FEWEST_SPARE_FRAMES, _MOST_SPARE_FRAMES = 256, 512
# Of the first 64 spare frames: chance passes once in 3,000 times, or in 500 where checks fail often.
MOST_FAILURES, MOST_FAILURES_IN_HEAVY_NOISE = 18, 20
_SCREEN_SIGMAS = 5.3  # on all of them
_MOST_FOUND = 64


@dataclass(frozen=True)
class TriplesTrial:
    """Try up to `anchors` sums of `anchor_weight` columns on 2 ** `bucket_bits` buckets of triples."""

    columns: int
    bucket_bits: int
    anchor_weight: int
    anchors: int
    dither: Dither
    most_failures: int = MOST_FAILURES

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates that `count` such trials find."""
        rng = np.random.default_rng(seed)
        table, names = new_table(self.bucket_bits, rng)
        clean, found = clean_frames(self.bucket_bits), []
        most = FEWEST_SPARE_FRAMES if self.most_failures == MOST_FAILURES else _MOST_SPARE_FRAMES
        spare = min(most, (len(pool.bits) - clean) // 64 * 64)
        limits = failure_limits(self.most_failures, spare // 64, _SCREEN_SIGMAS)
        for _ in range(count):
            frames, columns = select(pool, clean, spare, self.columns, self.dither, rng)
            rows = read_columns(pool.bits, frames, clean, spare, columns, pool.signatures)
            order = np.argsort(rows[:, 0] & np.uint64(_CLASSES - 1), kind="stable")
            rows, columns = rows[order], columns[order]
            _fill(rows, table, names, int(rng.integers(_CLASSES)))
            anchors = self._draw_anchors(rows[:, 0], rng)
            found.append(_meet(rows, table, names, anchors, limits, columns, len(pool.signatures)))
            if sum(map(len, found)) >= 4 * _MOST_FOUND:
                break
        return np.concatenate(found)

    def _draw_anchors(self, keys: Words, rng: np.random.Generator) -> Integers:
        """Sums of columns that lie in class 0, one a row."""
        if self.anchor_weight < 2:
            sums = np.arange(len(keys))[:, None] if self.anchor_weight else np.zeros((1, 0), np.int64)
        else:
            sums = rng.integers(0, len(keys), (_CLASSES * self.anchors, self.anchor_weight))
        return sums[np.bitwise_xor.reduce(keys[sums], axis=1) & np.uint64(_CLASSES - 1) == 0]


def clean_frames(bucket_bits: Any) -> Any:
    """One more frame takes the constant out of the others."""
    return 1 + CLASS_BITS + bucket_bits


@kernel
def _fill(rows: Words, table: Words, names: NDArray[np.uint32], wanted: int) -> None:
    """Put the triples of one class into buckets. `rows` are sorted by class, and a name is three of them."""
    keys, bits = rows[:, 0].copy(), rows[:, 1].copy()
    starts = np.zeros(_CLASSES + 1, np.int64)
    for key in keys:
        for later in range(np.int64(key & np.uint64(_CLASSES - 1)), _CLASSES):
            starts[later + 1] += 1
    filled = np.zeros(len(table) // BUCKET, np.uint8)
    for i in range(len(rows)):
        for j in range(i + 1, len(rows)):
            key, pair, name = keys[i] ^ keys[j], bits[i] ^ bits[j], np.uint64(i << 20 | j << 10)
            third = np.int64(key & np.uint64(_CLASSES - 1)) ^ wanted
            for k in range(np.uint64(max(j + 1, starts[third])), np.uint64(starts[third + 1])):
                put(table, names, filled, (key ^ keys[k]) >> np.uint64(CLASS_BITS), pair ^ bits[k], name | k)


@kernel
def _meet(
    rows: Words,
    table: Words,
    names: NDArray[np.uint32],
    anchors: Integers,
    limits: Integers,
    columns: Integers,
    width: int,
) -> Words:
    found = np.zeros((_MOST_FOUND, (width + 63) >> 6), np.uint64)
    signatures, count = np.zeros(_MOST_FOUND + 1, np.uint64), 0
    near, members = np.empty(len(table) // BUCKET + 1, np.int64), np.empty(6 + anchors.shape[1], np.int64)
    anchored = np.empty(rows.shape[1], np.uint64)
    for anchor in anchors:
        anchored[:] = 0
        for place in range(len(anchor)):
            members[6 + place] = anchor[place]
            for w in range(len(anchored)):
                anchored[w] ^= rows[anchor[place], w]
        step, offset = np.int64(anchored[0] >> np.uint64(CLASS_BITS)) * BUCKET, anchored[1]
        for first in near[: near_buckets(table, step, offset, limits[0], near)]:
            pairs = near_pairs(table, first, first ^ step, offset, limits[0])
            while pairs:
                pair = lowest_one(pairs)
                pairs &= pairs - np.uint64(1)
                left, right = names[first + pair // BUCKET], names[(first ^ step) + pair % BUCKET]
                failures, w = 0, 0
                while w < len(limits):
                    w += 1
                    failures += popcount(anchored[w] ^ _triple(rows, left, w) ^ _triple(rows, right, w))
                    if w > 1 and failures > limits[w - 1]:
                        break
                signature = anchored[-1] ^ _triple(rows, left, w + 1) ^ _triple(rows, right, w + 1)
                if failures > limits[w - 1] or left == right or signature in signatures[: count + 1]:
                    continue
                for place in range(3):
                    members[place], members[3 + place] = (
                        (left >> 10 * place) & 1023,
                        (right >> 10 * place) & 1023,
                    )
                for member in members:
                    flip_bit(found[count], columns[member])
                count += 1
                signatures[count] = signature
                if count == _MOST_FOUND:
                    return found
    return found[:count]


@inline
def _triple(rows: Words, name: Any, w: int) -> Any:
    """Word `w` of the sum of the three rows in a name."""
    mask, places = np.uint64(1023), np.uint64(name)
    return rows[places & mask, w] ^ rows[places >> np.uint64(10) & mask, w] ^ rows[places >> np.uint64(20), w]
