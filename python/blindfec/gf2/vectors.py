"""Exclusive-or on eight words at once, for kernels only.

These are LLVM's own vector operations, which lower to AVX-512, AVX2 or NEON alike. Every `at` counts
words from the start of one flat array, `memory`, and nothing checks bounds.
"""

from typing import Any

from llvmlite import ir
from numba import types

from blindfec.jit import intrinsic

VECTOR_WORDS = 8
# Sixteen tables of sixteen vectors fill 16 kB, which stays in any first-level cache.
TABLE_BITS = 4
TABLE_COUNT = 64 // TABLE_BITS
TABLE_WORDS = VECTOR_WORDS << TABLE_BITS
TABLES_WORDS = TABLE_COUNT * TABLE_WORDS

_INDEX = ir.IntType(64)
_VECTOR = ir.VectorType(_INDEX, VECTOR_WORDS)


class _Memory:
    """Emits vector loads and stores on an intrinsic's first argument."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self.builder = builder
        self.data = context.make_array(signature.args[0])(context, builder, args[0]).data

    def load(self, at: Any) -> Any:
        return self.builder.load(self._pointer(at), align=8)

    def store(self, at: Any, value: Any) -> None:
        self.builder.store(value, self._pointer(at), align=8)

    def _pointer(self, at: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(self.data, [at]), _VECTOR.as_pointer())


@intrinsic
def store_sum(context: Any, memory: Any, at: Any, left: Any, right: Any) -> Any:
    """Set the vector at `at` to the sum of those at `left` and `right`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vectors = _Memory(context, builder, signature, args)
        vectors.store(args[1], builder.xor(vectors.load(args[2]), vectors.load(args[3])))

    return types.void(memory, types.int64, types.int64, types.int64), generate


@intrinsic
def swap_vectors(context: Any, memory: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vectors = _Memory(context, builder, signature, args)
        first, second = vectors.load(args[1]), vectors.load(args[2])
        vectors.store(args[1], second)
        vectors.store(args[2], first)

    return types.void(memory, types.int64, types.int64), generate


@intrinsic
def add_table_entries(context: Any, memory: Any, at: Any, choice: Any) -> Any:
    """Add to the vector at `at` one entry of each table that opens `memory`, named by `choice`'s bits."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vectors = _Memory(context, builder, signature, args)
        total = vectors.load(args[1])
        for table in range(TABLE_COUNT):
            bits = builder.lshr(args[2], _INDEX(table * TABLE_BITS))
            entry = builder.mul(builder.and_(bits, _INDEX((1 << TABLE_BITS) - 1)), _INDEX(VECTOR_WORDS))
            total = builder.xor(total, vectors.load(builder.add(_INDEX(table * TABLE_WORDS), entry)))
        vectors.store(args[1], total)

    return types.void(memory, types.int64, types.uint64), generate
