"""Pure collision, for light checks in heavy noise: two triples of columns and an anchor of a few more.

Nothing is eliminated, so only some twenty frames must be clean. They sort the triples into buckets, and
each anchor pairs every bucket with one other. Two buckets are compared whole, on 64 further frames where
a check may fail now and then.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import flip_bit, popcount, transpose
from blindfec.jit import intrinsic, kernel
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Blur, select

# A check splits into two triples in ten ways, so one class of triples in eight is enough to meet it.
CLASS_BITS = 3
_CLASSES = 1 << CLASS_BITS
BUCKET = 8
SPARE_FRAMES = 256
# Of the first 64 spare frames, and of all: chance passes these once in 3,000 times and in 10 million.
MOST_FAILURES = 18
_MOST_FAILURES_IN_ALL = 86
_MOST_FOUND = 64


@dataclass(frozen=True)
class TriplesTrial:
    """Try up to `anchors` sums of `anchor_weight` columns on 2 ** `bucket_bits` buckets of triples."""

    columns: int
    bucket_bits: int
    anchor_weight: int
    anchors: int
    blur: Blur

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates that `count` such trials find."""
        rng = np.random.default_rng(seed)
        # Slots that a trial leaves empty keep older entries, which are as good as random.
        memory = rng.integers(0, 1 << 64, BUCKET + (BUCKET << self.bucket_bits), np.uint64)
        table = memory[-(memory.ctypes.data >> 3) % BUCKET :][: len(memory) - BUCKET]
        names = np.zeros(len(table), np.uint32)
        clean, found = clean_frames(self.bucket_bits), []
        for _ in range(count):
            frames, columns = select(pool, clean, SPARE_FRAMES, self.columns, self.blur, rng)
            rows = _read_columns(pool.bits, frames, clean, columns, pool.signatures)
            order = np.argsort(rows[:, 0] & np.uint64(_CLASSES - 1), kind="stable")
            rows, columns = rows[order], columns[order]
            _fill(rows, table, names, int(rng.integers(_CLASSES)))
            anchors = self._draw_anchors(rows[:, 0], rng)
            found.append(_meet(rows, table, names, anchors, columns, len(pool.signatures)))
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


@intrinsic
def _nearest(context: Any, table: Any, first: Any, second: Any, offset: Any) -> Any:
    """The fewest ones in `offset` plus an entry of each of two buckets. For kernels only."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        vector = ir.VectorType(word, BUCKET)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data

        def call(name: str, result: Any, *values: Any) -> Any:
            kind = ir.FunctionType(result, [vector] * len(values))
            function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{BUCKET}i64")
            return builder.call(function, values)

        def spread(value: Any) -> Any:
            single = builder.insert_element(vector(None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), BUCKET)(None))

        right = builder.load(builder.bitcast(builder.gep(data, [arguments[2]]), vector.as_pointer()), align=8)
        right, least = builder.xor(right, spread(arguments[3])), None
        for slot in range(BUCKET):
            left = builder.load(builder.gep(data, [builder.add(arguments[1], word(slot))]))
            ones = call("ctpop", vector, builder.xor(right, spread(left)))
            least = ones if least is None else call("umin", vector, least, ones)
        return call("vector.reduce.umin", word, least)

    return types.int64(table, types.int64, types.int64, types.uint64), generate


@kernel
def _read_columns(bits: Words, frames: Integers, clean: int, columns: Integers, signatures: Words) -> Words:
    """For each column: its key, its bits on the spare frames, and its signature."""
    gathered = np.zeros((64 + SPARE_FRAMES, bits.shape[1]), np.uint64)
    for i in range(1, len(frames)):
        for w in range(bits.shape[1]):
            gathered[i - 1 if i < clean else 64 + i - clean, w] = bits[frames[i], w] ^ bits[frames[0], w]
    by_column = transpose(gathered, len(signatures) - 1)
    rows = np.empty((len(columns), by_column.shape[1] + 1), np.uint64)
    for j in range(len(columns)):
        for w in range(by_column.shape[1]):
            rows[j, w] = by_column[columns[j], w]
        rows[j, -1] = signatures[columns[j]]
    return rows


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
                bucket = (key ^ keys[k]) >> np.uint64(CLASS_BITS)
                slot = bucket * np.uint64(BUCKET) + (np.uint64(filled[bucket]) & np.uint64(BUCKET - 1))
                filled[bucket] += 1
                table[slot], names[slot] = pair ^ bits[k], name | k


@kernel
def _near_buckets(table: Words, step: Any, offset: np.uint64, near: Integers) -> int:
    """List the buckets that hold an entry near one of the bucket `step` away. Returns how many."""
    count, top = 0, BUCKET
    while 2 * top <= step:
        top *= 2
    for block in range(0, len(table), 2 * top if step else top):
        for first in range(block, block + top, BUCKET):
            near[np.uint64(count)] = first
            count += _nearest(table, first, first ^ step, offset) <= MOST_FAILURES
    return count


@kernel
def _meet(
    rows: Words, table: Words, names: NDArray[np.uint32], anchors: Integers, columns: Integers, width: int
) -> Words:
    found = np.zeros((_MOST_FOUND, (width + 63) >> 6), np.uint64)
    signatures, count = np.zeros(_MOST_FOUND + 1, np.uint64), 0
    near, total = np.empty(len(table) // BUCKET + 1, np.int64), np.empty(rows.shape[1], np.uint64)
    members = np.empty(6 + anchors.shape[1], np.int64)
    for anchor in anchors:
        key = offset = np.uint64(0)
        for place in range(len(anchor)):
            members[6 + place] = anchor[place]
            key, offset = key ^ rows[anchor[place], 0], offset ^ rows[anchor[place], 1]
        step = np.int64(key >> np.uint64(CLASS_BITS)) * BUCKET
        for first in near[: _near_buckets(table, step, offset, near)]:
            for a in range(np.uint64(first), np.uint64(first + BUCKET)):
                left = table[a] ^ offset
                for b in range(np.uint64(first ^ step), np.uint64((first ^ step) + BUCKET)):
                    if popcount(left ^ table[b]) > MOST_FAILURES or a == b:
                        continue
                    for place in range(3):
                        members[place] = (names[a] >> 10 * place) & 1023
                        members[3 + place] = (names[b] >> 10 * place) & 1023
                    failures = 0
                    for w in range(1, len(total)):
                        total[w] = 0
                        for member in members:
                            total[w] ^= rows[member, w]
                        failures += popcount(total[w]) * (w < len(total) - 1)
                    if failures > _MOST_FAILURES_IN_ALL or total[-1] in signatures[: count + 1]:
                        continue
                    for member in members:
                        flip_bit(found[count], columns[member])
                    count += 1
                    signatures[count] = total[-1]
                    if count == _MOST_FOUND:
                        return found
    return found[:count]
