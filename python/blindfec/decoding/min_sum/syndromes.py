"""Which lanes hold a codeword. A set of lanes is a 64-bit word."""

from typing import Any

import numpy as np

from blindfec.arrays import Integers, Steps
from blindfec.decoding.graph import Graph
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import bytes_of, lanes_equal, lanes_less, load, smaller
from blindfec.jit import kernel

FIRST_CHECKS = 16


@kernel
def failing_first_checks(graph: Graph, beliefs: Steps) -> Any:
    """The lanes that fail one of the first few checks: all of them, in noise or in a first iteration."""
    starts, columns, constants, _ = graph
    broken = np.int64(0)
    for check in range(min(len(constants), FIRST_CHECKS)):
        parity = -np.int64(constants[check])
        for edge in range(starts[check], starts[check + 1]):
            parity ^= lanes_less(bytes_of(0), load(beliefs, columns[edge] * LANES))
        broken |= parity
    return broken


@kernel
def decide(graph: Graph, beliefs: Steps, ones: Integers) -> Any:
    """Fill `ones` with each column's decisions. Returns the lanes that hold no codeword yet."""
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
