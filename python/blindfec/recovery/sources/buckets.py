"""Sums of columns, sorted into buckets by their bits on a few clean frames.

An entry is a sum's bits on 64 further frames, where a check may fail now and then. Two buckets are compared
whole, in a few vector operations.
"""

from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers, Words
from blindfec.decoding.vectors import address, shuffle
from blindfec.gf2.bits import transpose
from blindfec.jit import inline, intrinsic, kernel

BUCKET = 8
Names = NDArray[np.uint32]


def new_table(bucket_bits: int, rng: np.random.Generator) -> tuple[Words, Names]:
    """Entries, and what each is a sum of. It is never cleared: older entries are as good as random."""
    memory = rng.integers(0, 1 << 64, BUCKET + (BUCKET << bucket_bits), np.uint64)
    table = memory[-(memory.ctypes.data >> 3) % BUCKET :][: len(memory) - BUCKET]
    return table, np.zeros(len(table), np.uint32)


@inline
def put(table: Words, names: Names, filled: Bits, bucket: Any, entry: Any, name: Any) -> None:
    """A full bucket loses its oldest entry."""
    slot = bucket * np.uint64(BUCKET) + (np.uint64(filled[bucket]) & np.uint64(BUCKET - 1))
    filled[bucket] += 1
    table[slot], names[slot] = entry, name


@kernel
def read_columns(
    bits: Words, frames: Integers, clean: int, spare: int, columns: Integers, signatures: Words
) -> Words:
    """For each column: its key, its bits on the spare frames, and its signature.

    The first frame is added to the others, which takes out a check's constant.
    """
    gathered = np.zeros((64 + spare, bits.shape[1]), np.uint64)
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


def _distances(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """For each entry of one bucket, a vector of the ones in its sum with an offset and those of another."""
    word = ir.IntType(64)
    vector = ir.VectorType(word, BUCKET)
    at = partial(address, context, builder, signature.args[0], arguments[0])
    right = builder.load(at(arguments[2], vector), align=8)
    right = builder.xor(right, _broadcast(builder, arguments[3]))
    lefts = (builder.load(at(builder.add(arguments[1], word(slot)), word)) for slot in range(BUCKET))
    return [
        _call_llvm(builder, "ctpop", vector, builder.xor(right, _broadcast(builder, left))) for left in lefts
    ]


def _broadcast(builder: Any, word: Any) -> Any:
    single = builder.bitcast(word, ir.VectorType(word.type, 1))
    return shuffle(builder, single, single, [0] * BUCKET)


def _call_llvm(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{BUCKET}i64"), values
    )


@intrinsic
def _nearest(context: Any, table: Any, first: Any, second: Any, offset: Any) -> Any:
    """The fewest ones in `offset` plus an entry of each of two buckets. For kernels only."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        distances = _distances(context, builder, signature, arguments)
        least = reduce(lambda left, right: _call_llvm(builder, "umin", left.type, left, right), distances)
        return _call_llvm(builder, "vector.reduce.umin", ir.IntType(64), least)

    return types.int64(table, types.int64, types.int64, types.uint64), generate


@intrinsic
def near_pairs(context: Any, table: Any, first: Any, second: Any, offset: Any, most: Any) -> Any:
    """Bit BUCKET * a + b says that entries a and b of two buckets are within `most`. For kernels only."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, limit = ir.IntType(64), _broadcast(builder, arguments[4])
        mask = word(0)
        for slot, ones in enumerate(_distances(context, builder, signature, arguments)):
            near = builder.bitcast(builder.icmp_signed("<=", ones, limit), ir.IntType(BUCKET))
            mask = builder.or_(mask, builder.shl(builder.zext(near, word), word(BUCKET * slot)))
        return mask

    return types.uint64(table, types.int64, types.int64, types.uint64, types.int64), generate


def failure_limits(first: int, words: int, last_sigmas: float) -> Integers:
    """The most failures on the first 64 spare frames, the first 128 and so on, ever further from chance."""
    frames = 64 * np.arange(1, words + 1)
    sigmas = np.interp(np.sqrt(frames), np.sqrt(frames[[0, -1]]), [(32 - first) / 4, last_sigmas])
    return np.rint((frames - sigmas * np.sqrt(frames)) / 2).astype(np.int64)


@kernel
def near_buckets(table: Words, step: Any, offset: np.uint64, most: int, near: Integers) -> int:
    """List the buckets with an entry within `most` of one in the bucket `step` away. Returns how many."""
    count, top = 0, BUCKET
    while 2 * top <= step:
        top *= 2
    for block in range(0, len(table), 2 * top if step else top):
        for first in range(block, block + top, BUCKET):
            near[np.uint64(count)] = first
            count += _nearest(table, first, first ^ step, offset) <= most
    return count
