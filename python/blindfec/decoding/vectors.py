"""SIMD vectors for kernels, in LLVM's target-independent operations but for one.

LLVM lowers each to AVX-512, AVX2 or NEON, and splits a vector that is wider than a register. A vector
is 64 bytes: 64 lanes of int8 or 16 of float32. Offsets count array elements and are not checked.
"""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, register_model
from numpy.typing import DTypeLike, NDArray

from blindfec.jit import intrinsic

VECTOR_BYTES, BLOCK_BYTES = 64, 16
INDEX = ir.IntType(32)
_FEATURES = os.environ.get("NUMBA_CPU_FEATURES", get_host_cpu_features())
_IS_AVX2 = "+avx2" in _FEATURES and "+avx512bw" not in _FEATURES
# A kernel that keeps many values alive works on one register of a vector at a time, or it would spill them.
REGISTER_BYTES = 32 if _IS_AVX2 else VECTOR_BYTES


class Vector(types.Type):
    def __init__(self, element: Any, size: int = VECTOR_BYTES) -> None:
        self.element = element
        self.lanes = 8 * size // element.bitwidth
        super().__init__(f"Vector({self.lanes} x {element})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def aligned_vectors(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros for `count` vectors, as a flat array in which none straddles two cache lines."""
    memory = np.zeros((count + 1) * VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + count * VECTOR_BYTES].view(dtype)


def address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any, pointee: Any) -> Any:
    if isinstance(array_type, types.Array):
        array = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(array, [offset]), pointee.as_pointer())


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INDEX, len(picks)), picks))


def _loading(vector: Vector) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointee = context.get_value_type(vector)
        return builder.load(address(context, builder, signature.args[0], args[0], args[1], pointee), align=1)

    return generate


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    vector = Vector(array.dtype)
    return vector(array, types.int64), _loading(vector)


@intrinsic
def load_like(typing: Any, array: Any, offset: Any, like: Any) -> Any:
    """Load as many lanes as the vector `like` has."""
    return like(array, types.int64, like), _loading(like)


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], address(context, builder, array, args[0], args[1], args[2].type), align=1)

    return types.void(array, types.int64, vector), generate


@intrinsic
def pointer_to(typing: Any, array: Any, offset: Any) -> Any:
    """A place in an array, or past a pointer. Unlike an array, it needs no counting of references."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return address(context, builder, array, args[0], args[1], context.get_value_type(array.dtype))

    return types.CPointer(array.dtype)(array, types.int64), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line at this place, which need not exist."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = address(context, builder, array, args[0], args[1], ir.IntType(8))
        shape = ir.FunctionType(ir.VoidType(), [pointer.type, INDEX, INDEX, INDEX])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [pointer, INDEX(0), INDEX(2), INDEX(1)])  # to read, in the second cache, data

    return types.void(array, types.int64), generate


@intrinsic(prefer_literal=True)
def local_vectors(typing: Any, count: Any) -> Any:
    """Room for `count` int8 vectors on the stack. Where every offset is constant, they become registers."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = ir.ArrayType(context.get_value_type(Vector(types.int8)), count.literal_value)
        return builder.bitcast(cgutils.alloca_once(builder, vectors), ir.IntType(8).as_pointer())

    return types.CPointer(types.int8)(count), generate


def _broadcasting(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    empty = ir.Constant(context.get_value_type(signature.return_type), None)
    return shuffle(builder, builder.insert_element(empty, args[0], INDEX(0)), empty, [0] * empty.type.count)


def _broadcast(element: Any, size: int = VECTOR_BYTES) -> Any:
    return intrinsic(lambda typing, value: (Vector(element, size)(element), _broadcasting))


@intrinsic
def full_like(typing: Any, value: Any, like: Any) -> Any:
    """`value` in as many lanes as the vector `like` has."""
    return like(like.element, like), _broadcasting


@intrinsic
def lane_count(typing: Any, vector: Any) -> Any:
    return types.int64(vector), lambda context, builder, signature, args: ir.IntType(64)(vector.lanes)


def _binary(emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *args)

    return intrinsic(lambda typing, a, b: (a(a, a), generate))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        shape = ir.FunctionType(a.type, [a.type, b.type])
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{a.type.count}i8")
        return builder.call(function, [a, b])

    return emit


def _compare(builder: Any, operator: str, a: Any, b: Any) -> Any:
    floating = isinstance(a.type.element, ir.FloatType)
    return (builder.fcmp_ordered if floating else builder.icmp_signed)(operator, a, b)


def _choice(operator: str) -> Any:
    """(a, b, x, y) -> x in the lanes where `a operator b`, and y in the others."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_compare(builder, operator, args[0], args[1]), args[2], args[3])

    return intrinsic(lambda typing, a, b, x, y: (a(a, a, a, a), generate))


def _lane_mask(operator: str) -> Any:
    """(a, b) -> a 64-bit word whose bit i says whether `a operator b` in lane i."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_compare(builder, operator, *args), ir.IntType(args[0].type.count))
        return builder.zext(bits, ir.IntType(64))

    return intrinsic(lambda typing, a, b: (types.int64(a, a), generate))


def _interleave(half: int, unit: int = 1, span: int = VECTOR_BYTES) -> Any:
    """(a, b) -> `unit` bytes of each in turn, from the lower or the upper `half` of each `span`."""
    picks = [
        start + half * span // 2 + first + source * VECTOR_BYTES + byte
        for start in range(0, VECTOR_BYTES, span)
        for first in range(0, span // 2, unit)
        for source in (0, 1)
        for byte in range(unit)
    ]
    return _binary(lambda builder, a, b: shuffle(builder, a, b, picks))


def _magnitude(builder: Any, a: Any) -> Any:
    zero = ir.Constant(a.type, None)
    return builder.select(builder.icmp_signed("<", a, zero), builder.sub(zero, a), a)


@intrinsic
def magnitude(typing: Any, vector: Any) -> Any:
    return vector(vector), lambda context, builder, signature, args: _magnitude(builder, args[0])


def _with_sign(builder: Any, size: Any, signs: Any) -> Any:
    zero = ir.Constant(size.type, None)
    if not _IS_AVX2:
        return builder.select(builder.icmp_signed("<", signs, zero), builder.sub(zero, size), size)
    # AVX2 has no masks, but one instruction for this, which LLVM does not choose. It takes 0 for a sign.
    signs, lanes = builder.or_(signs, ir.Constant(size.type, 1)), list(range(size.type.count))
    register = ir.VectorType(size.type.element, REGISTER_BYTES)
    shape = ir.FunctionType(register, [register, register])
    sign = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx2.psign.b")
    picks = lanes[:REGISTER_BYTES], lanes[-REGISTER_BYTES:]  # the same twice, if there is one register
    low, high = (builder.call(sign, [shuffle(builder, v, v, part) for v in (size, signs)]) for part in picks)
    return shuffle(builder, low, high, lanes)


bytes_of = _broadcast(types.int8)
register_of = _broadcast(types.int8, REGISTER_BYTES)
floats_of = _broadcast(types.float32)
where_less = _choice("<")
where_equal = _choice("==")
lanes_less = _lane_mask("<")
lanes_equal = _lane_mask("==")

# On int8 lanes. Magnitudes are unsigned, so that -128 has one.
add_saturating = _binary(_llvm("sadd.sat"))
subtract_saturating = _binary(_llvm("ssub.sat"))
subtract_to_zero = _binary(_llvm("usub.sat"))
smaller = _binary(_llvm("umin"))
larger = _binary(_llvm("umax"))
add = _binary(ir.IRBuilder.add)
subtract = _binary(ir.IRBuilder.sub)
shift_right = _binary(ir.IRBuilder.lshr)
with_sign = _binary(_with_sign)  # negated where the second is negative
bit_and = _binary(ir.IRBuilder.and_)
bit_xor = _binary(ir.IRBuilder.xor)
# Whole blocks are interleaved, or bytes within each. Moving single bytes between blocks is slow.
blocks_low, blocks_high = _interleave(0, BLOCK_BYTES), _interleave(1, BLOCK_BYTES)
in_blocks_low, in_blocks_high = _interleave(0, span=BLOCK_BYTES), _interleave(1, span=BLOCK_BYTES)

# On float32 lanes.
plus = _binary(lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
times = _binary(lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
over = _binary(ir.IRBuilder.fdiv)


@intrinsic
def quick_sum(typing: Any, total: Any, term: Any) -> Any:
    """The sum of two float32 scalars in any order, which lets LLVM vectorise the loop around it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fadd(*args, flags=["reassoc", "nsz"])

    return types.float32(types.float32, types.float32), generate
