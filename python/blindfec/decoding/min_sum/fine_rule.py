"""The fine check update: the minimum, less what sum-product would take for the three least magnitudes.

That is as good as sum-product at every rate and row weight, for half as much work again as a fixed offset.
"""

from typing import Any

import numpy as np

from blindfec.decoding.min_sum.edges import LARGEST_MESSAGE, Layers, extrinsic_of, send
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import (
    add,
    bit_xor,
    bytes_of,
    larger,
    load,
    magnitude,
    shift_right,
    smaller,
    store,
    subtract,
    subtract_to_zero,
    where_equal,
)
from blindfec.jit import inline, kernel

KNEE = 2.7  # log(1 + exp(-x)) is close to (KNEE - x) / 4 up to here, and to 0 beyond


def knee_in_steps(steps_an_llr: float) -> int:
    return round(KNEE * steps_an_llr) + 2  # the 2 rounds the division by 4


@inline
def _combine(small: Any, difference: Any, knee: Any) -> Any:
    """The LLR magnitude of a sum of two bits whose own are `small` and `small + difference`."""
    offset = smaller(subtract_to_zero(knee, difference), add(small, small))
    return subtract(small, shift_right(offset, bytes_of(2)))


@kernel
def fine_pass(layers: Layers, knee: int, vectors: Any) -> None:
    """Update every check once."""
    starts, places, first_signs, _ = layers
    beliefs, messages, scratch, running = vectors
    knees, old = bytes_of(knee), load(running, 0)
    for check in range(len(first_signs)):
        begin, end = np.uint64(starts[check]), np.uint64(starts[check + 1])
        first = second = third = bytes_of(127)
        signs = bytes_of(first_signs[check])
        for edge in range(begin, end):
            extrinsic = extrinsic_of(beliefs, places[edge], messages, edge, old)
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
            send(beliefs, places[edge], messages, edge, extrinsic, size, signs)
