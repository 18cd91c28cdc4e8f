"""Sums of columns, sorted into buckets by their bits on a few clean frames.

An entry is a sum's bits on 64 further frames, where a check may fail now and then. Two buckets are compared
whole, in a few vector operations.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers, Words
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
