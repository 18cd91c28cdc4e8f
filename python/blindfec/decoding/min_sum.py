"""Layered min-sum on int8 vectors, one frame in each of 64 lanes.

Each check keeps its three smallest magnitudes, and takes from the minimum what sum-product would for
those three. That offset costs a few operations a check, and suits every rate and row weight.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.decoding.graph import Graph
from blindfec.decoding.lanes import LANES, Indices, Steps, fill_lanes, read_group, read_lane
from blindfec.decoding.levels import LARGEST_STEP
from blindfec.decoding.vectors import (
    add,
    add_saturating,
    aligned_vectors,
    bit_xor,
    bytes_of,
    lanes_equal,
    lanes_less,
    larger,
    load,
    magnitude,
    shift_right,
    smaller,
    store,
    subtract,
    subtract_saturating,
    subtract_to_zero,
    where_equal,
    where_less,
)
from blindfec.gf2.bits import Bits
from blindfec.jit import inline, kernel

# A message can overturn any symbol, and a saturated belief is still sure without it.
LARGEST_MESSAGE = LARGEST_STEP + 3
KNEE = 2.7  # log(1 + exp(-x)) is close to (KNEE - x) / 4 up to here, and to 0 beyond
REFILL_COST = 16  # in iterations of one lane


def min_sum(
    graph: Graph, tests: Graph, steps: Steps, width: int, steps_an_llr: float, iterations: int
) -> tuple[Bits, NDArray[np.bool_], NDArray[np.int32]]:
    """Pass messages on `graph` until a frame satisfies `tests`. Returns words, success and iterations."""
    count, padded = steps.shape
    knee = round(KNEE * steps_an_llr) + 2  # the 2 rounds the division by 4
    words = np.empty((count, width), np.uint8)
    success, counts = np.zeros(count, np.bool_), np.zeros(count, np.int32)
    heaviest = int(np.diff(graph.starts).max(initial=0))
    beliefs, messages, scratch, running = (
        aligned_vectors(size, np.int8) for size in (padded, len(graph.columns), max(heaviest, 2 * LANES), 1)
    )
    lanes: tuple[Any, ...] = np.full(LANES, -1), np.zeros(LANES, np.int64), running
    memory: tuple[Any, ...] = beliefs, messages, scratch, np.empty(width, np.int64), np.empty(width, np.uint8)
    _decode(graph, tests, steps.reshape(-1), knee, iterations, words, success, counts, *lanes, *memory)
    return words, success, counts


@kernel
def _decode(
    graph: Graph,
    tests: Graph,
    steps: Steps,
    knee: int,
    iterations: int,
    words: Bits,
    success: NDArray[np.bool_],
    counts: NDArray[np.int32],
    frame_in_lane: Indices,
    sources: Indices,
    running: Steps,
    beliefs: Steps,
    messages: Steps,
    scratch: Steps,
    ones: Indices,
    group_ones: Bits,
) -> None:
    """Free lanes take new frames once their idleness has cost as much as filling them does."""
    taken = finished = 0
    idleness = REFILL_COST
    while finished < len(words):
        if idleness >= REFILL_COST and taken < len(words):
            for lane in range(LANES):
                if frame_in_lane[lane] < 0 and taken < len(words):
                    frame_in_lane[lane], sources[lane] = taken, taken * (len(beliefs) // LANES)
                    running[lane] = 0
                    taken += 1
            fill_lanes(steps, sources, running, beliefs, scratch)
            idleness = 0
        _iterate(graph, knee, beliefs, messages, scratch, running)
        broken, group = _decide(tests, beliefs, ones), -1
        for lane in range(LANES):
            frame, running[lane] = frame_in_lane[lane], -1
            if frame >= 0:
                counts[frame] += 1
                success[frame] = not broken >> lane & 1
                if success[frame] or counts[frame] == iterations:
                    if group != lane >> 3:
                        group = lane >> 3
                        read_group(ones, group, group_ones)
                    read_lane(group_ones, lane, words[frame])
                    frame_in_lane[lane] = -1
                    finished += 1
            idleness += frame_in_lane[lane] < 0


@inline
def _combine(small: Any, difference: Any, knee: Any) -> Any:
    """The LLR magnitude of a sum of two bits whose own are `small` and `small + difference`."""
    offset = smaller(subtract_to_zero(knee, difference), add(small, small))
    return subtract(small, shift_right(offset, bytes_of(2)))


@inline
def _extrinsic(belief: Any, message: Any, running: Any) -> Any:
    return where_less(running, bytes_of(0), subtract_saturating(belief, message), belief)


@kernel
def _iterate(
    graph: Graph, knee: int, beliefs: Steps, messages: Steps, scratch: Steps, running: Steps
) -> None:
    """Update every check once. Lanes that are not `running` forget their messages."""
    starts, columns, constants, _ = graph
    zero, knees, old = bytes_of(0), bytes_of(knee), load(running, 0)
    for check in range(len(constants)):
        begin, end = np.uint64(starts[check]), np.uint64(starts[check + 1])
        first = second = third = bytes_of(127)
        # The sign bit marks a 0, so an odd weight turns the parity as a constant of 1 does.
        signs, ranked = bytes_of(-(np.int64(end - begin + constants[check]) & 1)), begin
        if end - begin >= 2:  # the first two need only be put in order
            following, ranked = begin + np.uint64(1), begin + np.uint64(2)
            one = _extrinsic(load(beliefs, columns[begin] * LANES), load(messages, begin * LANES), old)
            two = _extrinsic(
                load(beliefs, columns[following] * LANES), load(messages, following * LANES), old
            )
            store(scratch, 0, one)
            store(scratch, LANES, two)
            first, second = smaller(magnitude(one), magnitude(two)), larger(magnitude(one), magnitude(two))
            signs = bit_xor(signs, bit_xor(one, two))
        for edge in range(ranked, end):
            extrinsic = _extrinsic(load(beliefs, columns[edge] * LANES), load(messages, edge * LANES), old)
            store(scratch, (edge - begin) * LANES, extrinsic)
            size, signs = magnitude(extrinsic), bit_xor(signs, extrinsic)
            third = smaller(third, larger(second, size))
            second = smaller(second, larger(first, size))
            first = smaller(first, size)
        to_weakest = smaller(_combine(second, subtract(third, second), knees), bytes_of(LARGEST_MESSAGE))
        to_others = _combine(smaller(first, to_weakest), subtract_to_zero(to_weakest, first), knees)
        for edge in range(begin, end):
            extrinsic = load(scratch, (edge - begin) * LANES)
            size = where_equal(magnitude(extrinsic), first, to_weakest, to_others)
            message = where_less(bit_xor(signs, extrinsic), zero, subtract(zero, size), size)
            belief = add_saturating(extrinsic, message)
            store(beliefs, columns[edge] * LANES, belief)
            # Only what saturation let in may be taken out again.
            store(messages, edge * LANES, subtract(belief, extrinsic))


@kernel
def _decide(graph: Graph, beliefs: Steps, ones: Indices) -> np.int64:
    """Fill `ones` with each column's decisions. Returns a bit for each lane that is no codeword yet."""
    starts, columns, constants, covered = graph
    zero, weakest, broken = bytes_of(0), bytes_of(1), np.int64(0)
    for column in range(len(ones)):
        belief = load(beliefs, column * LANES)
        ones[column], weakest = lanes_less(zero, belief), smaller(weakest, belief)
    for check in range(len(constants)):
        parity = -np.int64(constants[check])
        for edge in range(starts[check], starts[check + 1]):
            parity ^= ones[columns[edge]]
        broken |= parity
        if broken == -1:
            return broken
    if lanes_equal(weakest, zero) & ~broken:  # an erasure is left, which matters where a check covers it
        for column in covered:
            broken |= lanes_equal(zero, load(beliefs, column * LANES))
    return broken
