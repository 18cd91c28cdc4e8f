"""The quick check update: each edge gets the least magnitude of the others, less a fixed offset.

The least of those before an edge is kept on the way along the row, and the least of those after it on the
way back, so no lane has to compare for its minimum. Within a run of checks that have one weight and share
no column with their neighbours, the next check is read while this one is written.
"""

from typing import Any

import numpy as np

from blindfec.arrays import Integers
from blindfec.decoding.graph import Graph
from blindfec.decoding.min_sum.edges import LARGEST_MESSAGE, extrinsic_of, first_signs, send
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import (
    bit_xor,
    bytes_of,
    load,
    local_vectors,
    magnitude,
    pointer_to,
    prefetch,
    smaller,
    store,
    subtract_to_zero,
)
from blindfec.jit import each, kernel, step

OFFSET = 0.42  # in LLRs


def offset_in_steps(steps_an_llr: float) -> int:
    return max(round(OFFSET * steps_an_llr), 1)


@kernel
def runs_of(graph: Graph, width: int) -> Integers:
    """The first check of each run, and then the number of checks."""
    starts, columns, constants, _ = graph
    runs, last_check = np.empty(len(constants) + 1, np.int64), np.full(width, -2)
    count, weight = 0, np.int64(-1)
    for check in range(len(constants)):
        begin, end = np.int64(starts[check]), np.int64(starts[check + 1])
        joins, weight = end - begin == weight, end - begin
        for edge in range(begin, end):
            joins &= last_check[columns[edge]] != check - 1
            last_check[columns[edge]] = check
        runs[count] = check
        count += not joins
    runs[count] = len(constants)
    return runs[: count + 1]


@step
def _read(edge: int, start: int, row: Any) -> int:
    """Scratch holds three vectors an edge: its extrinsic, the least size before it, and its own size."""
    _, scratch, (places, beliefs, messages, running, _) = row
    store(
        scratch,
        3 * edge * LANES,
        extrinsic_of(beliefs, places[start + edge], messages, start + edge, running),
    )
    return start


@step
def _gather(edge: int, state: Any, row: Any) -> Any:
    least, signs = state
    _, scratch, (_, _, _, _, offset) = row
    extrinsic = load(scratch, 3 * edge * LANES)
    size = subtract_to_zero(magnitude(extrinsic), offset)
    store(scratch, (3 * edge + 1) * LANES, least)
    store(scratch, (3 * edge + 2) * LANES, size)
    return smaller(least, size), bit_xor(signs, extrinsic)


@step
def _scatter(turn: int, state: Any, row: Any) -> Any:
    least, signs = state
    weight, scratch, (places, beliefs, messages, _, _) = row
    edge = weight - 1 - turn
    extrinsic, least_before = load(scratch, 3 * edge * LANES), load(scratch, (3 * edge + 1) * LANES)
    _read(edge, weight, row)
    send(beliefs, places[edge], messages, edge, extrinsic, smaller(least, least_before), signs)
    return smaller(least, load(scratch, (3 * edge + 2) * LANES)), signs


_read_all, _gather_all, _scatter_all = each(_read), each(_gather), each(_scatter)


@step
def _update_run(weight: Any, scratch: Any, run: Any) -> None:
    first, end, edge, constants, places, beliefs, messages, running, offset, ahead = run
    _read_all(weight, edge, (np.int64(weight), scratch, (places, beliefs, messages, running, offset)))
    for check in range(first, end):
        edges = pointer_to(places, edge), beliefs, pointer_to(messages, edge * LANES), running, offset
        row = np.int64(weight), scratch, edges
        prefetch(ahead[0], check * LANES)
        prefetch(ahead[1], check * LANES)
        _, signs = _gather_all(
            weight, (bytes_of(LARGEST_MESSAGE), first_signs(weight, constants[check])), row
        )
        _scatter_all(weight, (bytes_of(-1), signs), row)
        edge += weight


@kernel
def offset_pass(
    graph: Graph, places: Any, runs: Integers, offset: int, vectors: Any, running: Any, ahead: Any
) -> None:
    """Update every check once, and fetch a cache line a check from each of the two pointers `ahead`.

    `places` and the messages are read up to one row past their last edge.
    """
    starts, _, constants, _ = graph
    beliefs, messages, scratch, _ = vectors
    memory = pointer_to(constants, 0), pointer_to(places, 0), pointer_to(beliefs, 0), pointer_to(messages, 0)
    for index in range(len(runs) - 1):
        first, edge = runs[index], np.int64(starts[runs[index]])
        weight = np.int64(starts[first + 1]) - edge
        run = first, runs[index + 1], edge, *memory, running, bytes_of(offset), ahead
        # The commonest weights get code of their own, which keeps its scratch in registers.
        if weight == 4:
            _update_run(4, local_vectors(12), run)
        elif weight == 5:
            _update_run(5, local_vectors(15), run)
        elif weight == 6:
            _update_run(6, local_vectors(18), run)
        elif weight == 7:
            _update_run(7, local_vectors(21), run)
        elif weight == 8:
            _update_run(8, local_vectors(24), run)
        else:
            _update_run(weight, pointer_to(scratch, 0), run)
