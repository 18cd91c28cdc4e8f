"""Soft symbols into the int8 lanes of the trellis kernels, and the vector steps that those kernels share."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from blindfec.arrays import Floats, Integers, Steps
from blindfec.decoding.min_sum.lanes import LANES, TILE, fill_lanes
from blindfec.decoding.vectors import (
    Vector,
    add,
    address,
    bytes_of,
    larger,
    load,
    quick_sum,
    shuffle,
    store,
    subtract,
    where_less,
)
from blindfec.jit import intrinsic, kernel, step

LARGEST_STEP = 31  # of a quantised symbol
ROUNDER = 1.5 * 2**23  # a float32 of this size has no fraction, so adding it rounds


@intrinsic
def shift_in(typing: Any, bits: Any, mask: Any) -> Any:
    """Move each lane's bits down, with 1 at the top where `mask` is -1. The lowest bit must be 0.

    It is written as a rounded mean, which LLVM makes one instruction.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        half = builder.lshr(builder.xor(*args), args[0].type([1] * LANES))
        return builder.sub(builder.or_(*args), half)

    return bits(bits, bits), generate


@intrinsic
def _quantised(typing: Any, values: Any, offset: Any, scale: Any) -> Any:
    """64 floats, scaled, clipped and rounded to a vector of int8."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        floats, integers = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)

        gain = builder.insert_element(floats(None), args[2], ir.IntType(32)(0))
        read = builder.load(address(context, builder, values, args[0], args[1], floats), align=1)
        scaled = builder.fmul(read, shuffle(builder, gain, gain, [0] * LANES))
        for operator, bound in (("<", LARGEST_STEP), (">", -LARGEST_STEP)):
            edge = floats([float(bound)] * LANES)
            scaled = builder.select(builder.fcmp_ordered(operator, scaled, edge), scaled, edge)
        rounded = builder.fadd(scaled, floats([ROUNDER] * LANES))
        return builder.trunc(builder.bitcast(rounded, integers), ir.VectorType(ir.IntType(8), LANES))

    return Vector(types.int8)(values, types.int64, types.float32), generate


@intrinsic
def store_floats(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Store a vector of int8 as 64 floats."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        floats = builder.sitofp(args[2], ir.VectorType(ir.FloatType(), LANES))
        builder.store(floats, address(context, builder, array, args[0], args[1], floats.type), align=1)

    return types.void(array, types.int64, vector), generate


@kernel
def _quantise(values: Floats, start: int, gain: float, by_mean: bool, row: Steps) -> None:
    """Erasures stand for what lies outside `values`. `by_mean` makes `gain` the mean magnitude."""
    first = min(max(-start, 0), len(row))
    piece = values[max(start, 0) : max(start + len(row), 0)]
    scale, target = np.float32(gain), row[first : first + len(piece)]
    if by_mean:
        total, count = np.float32(1e-30), np.float32(0)
        for index in range(len(piece)):
            total = quick_sum(total, abs(piece[index]))
            count = quick_sum(count, np.float32(1) if piece[index] != 0 else np.float32(0))
        scale *= count / total
    if len(piece) < len(row):
        row[:] = 0
    if len(piece) >= LANES:
        for index in range(0, len(piece), LANES):
            place = min(index, len(piece) - LANES)
            store(target, place, _quantised(piece, place, scale))
    else:
        for index in range(len(piece)):
            target[index] = np.int32(np.rint(min(max(piece[index] * scale, -LARGEST_STEP), LARGEST_STEP)))


@kernel
def into_lanes(
    values: Floats, starts: Integers, gains: Floats, by_mean: bool, length: int, symbols: Steps
) -> None:
    """Quantise `length` values from each of `starts` into a lane of `symbols`. Its last vector is spare."""
    width = len(symbols) // LANES - 1
    rows = np.empty(len(starts) * width, np.int8)
    for lane in range(len(starts)):
        _quantise(values, starts[lane], gains[lane], by_mean, rows[lane * width : lane * width + length])
    sources = np.minimum(np.arange(LANES), len(starts) - 1) * width
    fill_lanes(rows, sources, np.zeros(LANES, np.int8), symbols[:-LANES], np.empty(2 * TILE, np.int8))


@step
def add_output(costs: Any, output: int, symbol: Any) -> None:
    """Extend the costs of every pattern of the earlier outputs by one more output."""
    zero = bytes_of(0)
    of_zero = where_less(symbol, zero, zero, symbol)
    of_one, known = subtract(of_zero, symbol), LANES << output
    for place in range(0, known, LANES):
        before = load(costs, place)
        store(costs, place, add(before, of_zero))
        store(costs, place + known, add(before, of_one))


@step
def renormalise(metrics: Any, size: int) -> None:
    """Lift each lane's best state to 255."""
    best = bytes_of(0)
    for place in range(0, size, LANES):
        best = larger(best, load(metrics, place))
    lift = subtract(bytes_of(-1), best)
    for place in range(0, size, LANES):
        store(metrics, place, add(load(metrics, place), lift))
