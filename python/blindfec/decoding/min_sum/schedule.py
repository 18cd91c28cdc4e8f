"""The min-sum decoder's loop: iterate, read out the frames that have finished, and refill their lanes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Flags, Steps
from blindfec.decoding.graph import Graph
from blindfec.decoding.min_sum.edges import Layers, layers_of
from blindfec.decoding.min_sum.fine_rule import fine_pass, knee_in_steps
from blindfec.decoding.min_sum.lanes import LANES, fill_lanes, read_group, read_lane
from blindfec.decoding.min_sum.offset_rule import offset_in_steps, offset_pass
from blindfec.decoding.min_sum.syndromes import decide, failing_first_checks
from blindfec.decoding.vectors import aligned_vectors, bytes_of, pointer_to, store
from blindfec.gf2.bits import lowest_one, popcount
from blindfec.jit import kernel

REFILL_COST = 24  # in iterations of one lane


class Results(NamedTuple):
    words: Bits
    success: Flags
    iterations: NDArray[np.int32]


def min_sum(graph: Graph, tests: Graph, steps: Steps, width: int, steps_an_llr: float, limit: int) -> Results:
    """Decode by the quick rule, and start each frame that fails afresh by the fine one."""
    results = by_one_rule(graph, tests, steps, width, steps_an_llr, limit, fine=False)
    failed = np.flatnonzero(~results.success)
    if len(failed):
        again = by_one_rule(graph, tests, steps[failed], width, steps_an_llr, limit, fine=True)
        results.words[failed], results.success[failed] = again.words, again.success
        results.iterations[failed] += again.iterations
    return results


def by_one_rule(
    graph: Graph, tests: Graph, steps: Steps, width: int, steps_an_llr: float, limit: int, fine: bool
) -> Results:
    """Pass messages on `graph` until a frame satisfies `tests`, or has had `limit` iterations."""
    count, padded = steps.shape
    results = Results(
        np.empty((count, width), np.uint8), np.zeros(count, np.bool_), np.zeros(count, np.int32)
    )
    heaviest = int(np.diff(graph.starts).max(initial=0))
    sizes = padded, len(graph.columns), max(3 * heaviest, 2 * LANES), 1
    vectors = tuple(aligned_vectors(size, np.int8) for size in sizes)
    lanes = tuple(np.zeros((3, LANES), np.int64))
    decisions = np.empty(width, np.int64), np.empty(width, np.uint8)
    correction = (knee_in_steps if fine else offset_in_steps)(steps_an_llr)
    rule = fine, correction
    _decode(layers_of(graph), tests, steps.reshape(-1), limit, rule, results, vectors, lanes, decisions)
    return results


@kernel
def _decode(
    layers: Layers,
    tests: Graph,
    steps: Steps,
    limit: int,
    rule: Any,
    results: Results,
    vectors: Any,
    lanes: Any,
    decisions: Any,
) -> None:
    """Free lanes take new frames once their idleness has cost as much as filling them does."""
    fine, correction = rule
    words, success, iterations = results
    beliefs, _, scratch, running = vectors
    # Each lane's frame, where that starts in `steps`, and the iteration at which it came in.
    frames, sources, entered_at = lanes
    ones, group_ones = decisions
    # `busy`, `expired`, `solved` and `done` are sets of lanes, one a bit. `running` is 0 in refilled lanes.
    taken = iteration = filled_at = oldest = busy = 0
    idle_iterations = REFILL_COST
    padded, width = len(beliefs) // LANES, len(ones)
    # While the lanes iterate, the frames that come next and their rows of `words` are drawn into the cache.
    fetched, stride = 0, len(layers.signs) * LANES // padded
    while busy or taken < len(words):
        if (idle_iterations >= REFILL_COST or not busy) and taken < len(words):
            for lane in range(LANES):
                if not busy >> lane & 1 and taken < len(words):
                    frames[lane], sources[lane], entered_at[lane] = taken, taken * padded, iteration
                    running[lane] = 0
                    busy |= 1 << lane
                    taken += 1
            fill_lanes(steps, sources, running, beliefs, scratch)
            idle_iterations, filled_at = 0, iteration
        if fine:
            fine_pass(layers, correction, vectors)
        else:
            ahead = pointer_to(steps, fetched * padded), pointer_to(words, fetched * width)
            offset_pass(layers, correction, vectors, filled_at == iteration, ahead)
            fetched = min(fetched + stride, taken + LANES)
        store(running, 0, bytes_of(-1))
        iteration += 1
        expired = 0
        if iteration - oldest >= limit:
            oldest = iteration
            for lane in range(LANES):
                if iteration - entered_at[lane] >= limit:
                    expired |= busy & 1 << lane
                else:
                    oldest = min(oldest, entered_at[lane])
        if expired or busy & ~failing_first_checks(tests, beliefs):
            solved, group = busy & ~decide(tests, beliefs, ones), -1
            done = solved | expired
            busy &= ~done
            while done:
                lane = lowest_one(np.uint64(done))
                done &= done - 1
                if group != lane >> 3:
                    group = lane >> 3
                    read_group(ones, group, group_ones)
                frame = frames[lane]
                read_lane(group_ones, lane, words[frame])
                success[frame], iterations[frame] = solved >> lane & 1, iteration - entered_at[lane]
        idle_iterations += popcount(np.uint64(~busy))
