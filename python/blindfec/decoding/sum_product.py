"""Layered sum-product decoding, sixteen frames at a time.

Beliefs and messages are likelihood ratios P(1) / P(0), not their logarithms, so the exact update takes
only sums, products and quotients of positive numbers, and nothing cancels.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Flags, Floats, Integers
from blindfec.codes.code import Code
from blindfec.decoding.graph import Graph, graph_of
from blindfec.decoding.vectors import (
    aligned_vectors,
    floats_of,
    lanes_equal,
    lanes_less,
    load,
    over,
    plus,
    store,
    times,
    where_less,
)
from blindfec.jit import kernel

LANES = 16
# Together these keep every product in the kernel above float32's smallest normal number, exp(-87).
LARGEST_POSTERIOR = 50.0
LARGEST_MESSAGE = 18.0
_CEILING, _FLOOR, _LEAK = (
    math.exp(LARGEST_POSTERIOR),
    math.exp(-LARGEST_POSTERIOR),
    math.exp(-LARGEST_MESSAGE),
)


def posteriors(code: Code, llrs: NDArray[Any], iterations: int = 20, settle: int = 0) -> tuple[Floats, Flags]:
    """The posterior LLRs of frames of `code.width` LLRs, and whether their signs satisfy every check.

    A frame stops `settle` iterations after the first that leaves it a codeword, so that its posteriors can
    converge. H may be partial or redundant.
    """
    return propagate(graph_of(code), llrs, iterations, settle)[:2]


def propagate(
    graph: Graph, llrs: NDArray[Any], iterations: int, settle: int = 0
) -> tuple[Floats, Flags, NDArray[np.int32]]:
    """`posteriors`, and the iterations that each frame took."""
    beliefs = np.clip(llrs, -LARGEST_POSTERIOR, LARGEST_POSTERIOR).astype(np.float32, order="C", copy=False)
    beliefs[np.isnan(beliefs)] = 0
    success, counts = np.zeros(len(llrs), np.bool_), np.zeros(len(llrs), np.int32)
    heaviest = int(np.diff(graph.starts).max(initial=0))
    sizes = llrs.shape[1], len(graph.columns), 5 * heaviest, 1
    memory = [aligned_vectors(size, np.float32) for size in sizes]
    np.exp(beliefs, out=beliefs)
    _decode(
        graph,
        beliefs,
        max(int(iterations), 1),
        int(settle),
        success,
        counts,
        np.full(LANES, -1),
        np.zeros(LANES, np.int64),
        *memory,
    )
    return np.log(beliefs, out=beliefs), success, counts


@kernel
def _decode(
    graph: Graph,
    frames: Floats,
    iterations: int,
    settle: int,
    success: Flags,
    counts: NDArray[np.int32],
    frame_in_lane: Integers,
    last_iteration: Integers,
    beliefs: Floats,
    messages: Floats,
    scratch: Floats,
    running: Floats,
) -> None:
    """Replace each frame of ratios by its posteriors. A lane takes the next frame as soon as it is free."""
    for place in range(len(beliefs)):
        beliefs[place] = 1
    taken = finished = 0
    while finished < len(frames):
        for lane in range(LANES):
            running[lane] = frame_in_lane[lane] >= 0
            if frame_in_lane[lane] < 0 and taken < len(frames):
                for column in graph.covered:
                    beliefs[np.uint64(column * LANES + lane)] = frames[taken, column]
                frame_in_lane[lane], last_iteration[lane] = taken, -1
                taken += 1
        _iterate(graph, beliefs, messages, scratch, running)
        broken = _broken_lanes(graph, beliefs)
        for lane in range(LANES):
            frame = frame_in_lane[lane]
            if frame < 0:
                continue
            counts[frame] += 1
            success[frame] = not broken >> lane & 1
            if success[frame] and last_iteration[lane] < 0:
                last_iteration[lane] = counts[frame] + settle
            if counts[frame] == (iterations if last_iteration[lane] < 0 else last_iteration[lane]):
                for column in graph.covered:
                    frames[frame, column] = beliefs[np.uint64(column * LANES + lane)]
                frame_in_lane[lane] = -1
                finished += 1


@kernel
def _iterate(graph: Graph, beliefs: Floats, messages: Floats, scratch: Floats, running: Floats) -> None:
    """Update every check once. Lanes that are not `running` forget their messages."""
    starts, columns, constants, _ = graph
    zero, one, floor, ceiling = floats_of(0), floats_of(1), floats_of(_FLOOR), floats_of(_CEILING)
    remembered = load(running, 0)
    for check in range(len(constants)):
        # The chances that the constant and the bits so far have an even and an odd sum.
        even, odd = (floats_of(_LEAK), one) if constants[check] else (one, floats_of(_LEAK))
        place = 0
        for edge in range(starts[check], starts[check + 1]):
            message = where_less(zero, remembered, load(messages, edge * LANES), one)
            ratio = over(load(beliefs, columns[edge] * LANES), message)
            is_zero = over(one, plus(one, ratio))
            is_one = times(ratio, is_zero)
            store(scratch, place, ratio)
            store(scratch, place + LANES, is_zero)
            store(scratch, place + 2 * LANES, is_one)
            store(scratch, place + 3 * LANES, even)
            store(scratch, place + 4 * LANES, odd)
            place += 5 * LANES
            even, odd = (
                plus(times(even, is_zero), times(odd, is_one)),
                plus(times(even, is_one), times(odd, is_zero)),
            )
        even, odd = one, floats_of(_LEAK)
        back = np.int64(starts[check + 1])
        while place:
            place -= 5 * LANES
            back -= 1
            even_before, odd_before = load(scratch, place + 3 * LANES), load(scratch, place + 4 * LANES)
            message = over(
                plus(times(even, odd_before), times(odd, even_before)),
                plus(times(even, even_before), times(odd, odd_before)),
            )
            belief = times(load(scratch, place), message)
            belief = where_less(belief, ceiling, belief, ceiling)
            store(beliefs, columns[np.uint64(back)] * LANES, where_less(floor, belief, belief, floor))
            store(messages, back * LANES, message)
            is_zero, is_one = load(scratch, place + LANES), load(scratch, place + 2 * LANES)
            even, odd = (
                plus(times(even, is_zero), times(odd, is_one)),
                plus(times(even, is_one), times(odd, is_zero)),
            )


@kernel
def _broken_lanes(graph: Graph, beliefs: Floats) -> np.int64:
    """A bit for each lane that fails a check or still has an erasure."""
    starts, columns, constants, covered = graph
    one, broken = floats_of(1), np.int64(0)
    for check in range(len(constants)):
        parity = -np.int64(constants[check])
        for edge in range(starts[check], starts[check + 1]):
            parity ^= lanes_less(one, load(beliefs, columns[edge] * LANES))
        broken |= parity
        if broken & 0xFFFF == 0xFFFF:
            return broken
    for column in covered:
        broken |= lanes_equal(one, load(beliefs, column * LANES))
    return broken
