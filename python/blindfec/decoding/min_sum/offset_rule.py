"""The quick check update: each edge gets the least magnitude of the others, less a fixed offset.

The least of those before an edge is kept on the way along the row, and the least of those after it on the
way back, so no lane has to compare for its minimum.
"""

from typing import Any

import numpy as np

from blindfec.decoding.min_sum.edges import LARGEST_MESSAGE, Layers, extrinsic_of, send
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import (
    bit_xor,
    bytes_of,
    full_like,
    lane_count,
    load_like,
    local_vectors,
    magnitude,
    pointer_to,
    prefetch,
    register_of,
    smaller,
    store,
    subtract_to_zero,
)
from blindfec.jit import each, kernel, step

OFFSET = 0.42  # in LLRs


def offset_in_steps(steps_an_llr: float) -> int:
    return max(round(OFFSET * steps_an_llr), 1)


@step
def _gather(edge: int, state: Any, row: Any) -> Any:
    """Scratch gets three vectors an edge: its extrinsic, the least size before it, and its own size."""
    least, signs = state
    _, scratch, places, beliefs, messages, running, offset = row
    extrinsic = extrinsic_of(beliefs, places[edge], messages, edge, running)
    size = subtract_to_zero(magnitude(extrinsic), offset)
    store(scratch, 3 * edge * LANES, extrinsic)
    store(scratch, (3 * edge + 1) * LANES, least)
    store(scratch, (3 * edge + 2) * LANES, size)
    return smaller(least, size), bit_xor(signs, extrinsic)


@step
def _scatter(turn: int, state: Any, row: Any) -> Any:
    least, signs = state
    weight, scratch, places, beliefs, messages, _, _ = row
    edge = weight - 1 - turn
    extrinsic = load_like(scratch, 3 * edge * LANES, least)
    least_before = load_like(scratch, (3 * edge + 1) * LANES, least)
    send(beliefs, places[edge], messages, edge, extrinsic, smaller(least, least_before), signs)
    return smaller(least, load_like(scratch, (3 * edge + 2) * LANES, least)), signs


_gather_all, _scatter_all = each(_gather), each(_scatter)


@step
def _update_run(weight: Any, scratch: Any, offset: Any, run: Any) -> None:
    """Update the checks of a run, each in parts of as many lanes as `offset` has."""
    first, end, edge, first_signs, places, beliefs, messages, running, refilled, ahead = run
    for check in range(first, end):
        prefetch(ahead[0], check * LANES)
        prefetch(ahead[1], check * LANES)
        start = full_like(LARGEST_MESSAGE, offset), full_like(first_signs[check], offset)
        for lane in range(0, LANES, lane_count(offset)):
            kept = load_like(running, lane, offset) if refilled else full_like(-1, offset)
            memory = (
                pointer_to(places, edge),
                pointer_to(beliefs, lane),
                pointer_to(messages, edge * LANES + lane),
            )
            row = np.int64(weight), scratch, *memory, kept, offset
            _, signs = _gather_all(weight, start, row)
            _scatter_all(weight, (full_like(-1, offset), signs), row)
        edge += weight


@step
def _update_all(layers: Layers, offset: int, vectors: Any, refilled: bool, ahead: Any) -> None:
    starts, places, signs, runs = layers
    beliefs, messages, scratch, running = vectors
    memory = pointer_to(signs, 0), pointer_to(places, 0), pointer_to(beliefs, 0), pointer_to(messages, 0)
    for index in range(len(runs) - 1):
        first, edge = runs[index], np.int64(starts[runs[index]])
        weight = np.int64(starts[first + 1]) - edge
        run = first, runs[index + 1], edge, *memory, pointer_to(running, 0), refilled, ahead
        # The commonest weights get code of their own, which keeps its scratch in registers.
        if weight == 4:
            _update_run(4, local_vectors(12), register_of(offset), run)
        elif weight == 5:
            _update_run(5, local_vectors(15), register_of(offset), run)
        elif weight == 6:
            _update_run(6, local_vectors(18), register_of(offset), run)
        elif weight == 7:
            _update_run(7, local_vectors(21), register_of(offset), run)
        elif weight == 8:
            _update_run(8, local_vectors(24), register_of(offset), run)
        else:
            _update_run(weight, pointer_to(scratch, 0), bytes_of(offset), run)


@kernel
def offset_pass(layers: Layers, offset: int, vectors: Any, refilled: bool, ahead: Any) -> None:
    """Update every check once, and fetch a cache line a check from each of the two pointers `ahead`."""
    # With `refilled` a constant, LLVM drops the masking of old messages where no lane needs it.
    if refilled:
        _update_all(layers, offset, vectors, True, ahead)
    else:
        _update_all(layers, offset, vectors, False, ahead)
