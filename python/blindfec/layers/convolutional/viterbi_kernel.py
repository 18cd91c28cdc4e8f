"""The Viterbi algorithm on 64 windows of a stream at once, one in each int8 lane.

No operation crosses lanes, so one kernel serves every constraint length and rate. A path's metric starts at
255 and loses the magnitude of each symbol that it contradicts. Only hopeless paths reach 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats, Integers, Steps
from blindfec.decoding.min_sum.lanes import LANES, TILE, fill_lanes
from blindfec.decoding.vectors import (
    add,
    add_saturating,
    bit_xor,
    bytes_of,
    larger,
    load,
    pointer_to,
    shift_right,
    smaller,
    store,
    subtract,
    subtract_to_zero,
    where_equal,
    where_less,
)
from blindfec.jit import each, kernel, step
from blindfec.layers.convolutional.lanes import add_output, into_lanes, renormalise, shift_in, store_floats

# Steps between renormalisations, in which the best path loses little of its 255, even in noise.
HALF_RATE_STEPS, LOW_RATE_STEPS = 16, 8
LEAST_MEMORY = 3  # the decisions of eight states share a byte


class Trellis(NamedTuple):
    """A code and a window's shape as the kernel takes them. Offsets count bytes, 64 to a vector."""

    branches: NDArray[np.uint16]  # for each state, the offsets of the costs of its two branches
    sources: Integers  # the offset of each output's symbol at each step; a punctured one reads zeros
    delays: Integers  # the offset of each tap, output by output, and then those of the feedback
    tap_starts: Integers  # where each output's begin, where the feedback's do, and their end
    symmetric: bool  # whether a butterfly has only two costs, as when every generator taps both ends
    inverted: int
    memory: int
    symbols: int  # in a window, with its margins
    margin: int  # steps on either side of those that are kept
    block: int  # steps whose costs are summed
    cost_weight: int  # how much a neighbour's contradicted symbol takes from a bit's reliability


class Memory(NamedTuple):
    """Aligned room for one group of windows."""

    symbols: Steps
    metrics: Steps  # two sets, and then the branch costs
    decisions: Steps
    path: Steps
    agreements: Steps
    costs: Steps
    by_step: Steps
    by_lane: Steps


@step
def _butterfly(pair: int, chosen: Any, group: Any) -> Any:
    lows, highs, new, costs, branches, symmetric = group
    low, high = load(lows, pair * LANES), load(highs, pair * LANES)
    low_cost, high_cost = load(costs, branches[4 * pair]), load(costs, branches[4 * pair + 1])
    for bit in range(2):
        from_low, from_high = subtract_to_zero(low, low_cost), subtract_to_zero(high, high_cost)
        best = larger(from_low, from_high)
        store(new, (2 * pair + bit) * LANES, best)
        chosen = shift_in(chosen, where_equal(best, from_high, bytes_of(-1), bytes_of(0)))
        if symmetric:
            low_cost, high_cost = high_cost, low_cost
        else:
            low_cost, high_cost = load(costs, branches[4 * pair + 2]), load(costs, branches[4 * pair + 3])
    return chosen


_butterflies = each(_butterfly)


@step
def _advance(old: Any, new: Any, size: int, chosen: Any, costs: Any, branches: Any, symmetric: bool) -> None:
    for eight in range(size // (8 * LANES)):
        lows, targets = pointer_to(old, 4 * eight * LANES), pointer_to(new, 8 * eight * LANES)
        group = lows, pointer_to(lows, size >> 1), targets, costs, pointer_to(branches, 16 * eight), symmetric
        store(chosen, eight * LANES, _butterflies(4, bytes_of(0), group))


@kernel
def search_trellis(trellis: Trellis, memory: Memory) -> None:
    """Add, compare and select, and then trace back from each lane's best state.

    `memory.path` gets the bits that entered the register, as 0 and -1, after those that it held at first.
    """
    outputs, bits, zero = len(trellis.tap_starts) - 2, trellis.memory, bytes_of(0)
    size, steps = LANES << bits, len(trellis.sources) // outputs
    symbols, sources = pointer_to(memory.symbols, 0), pointer_to(trellis.sources, 0)
    old, new = pointer_to(memory.metrics, 0), pointer_to(memory.metrics, size)
    costs, branches = pointer_to(memory.metrics, 2 * size), pointer_to(trellis.branches, 0)
    chosen, path = pointer_to(memory.decisions, 0), pointer_to(memory.path, 0)
    for place in range(0, size, LANES):
        store(old, place, bytes_of(-1))
    for time in range(steps):
        store(costs, 0, zero)
        for output in range(outputs):
            add_output(costs, output, load(symbols, sources[time * outputs + output]))
        if trellis.symmetric:  # a constant, so that each case gets a loop of its own
            _advance(old, new, size, chosen, costs, branches, True)
        else:
            _advance(old, new, size, chosen, costs, branches, False)
        if (time + 1) & (HALF_RATE_STEPS if outputs == 2 else LOW_RATE_STEPS) - 1 == 0:
            renormalise(new, size)
        old, new, chosen = new, old, pointer_to(chosen, size >> 3)
    _best_states(old, bits, pointer_to(path, steps * LANES))
    for time in range(steps - 1, -1, -1):
        chosen = pointer_to(chosen, -(size >> 3))
        store(path, time * LANES, _decision(chosen, bits, pointer_to(path, (time + 1) * LANES)))


@step
def _best_states(metrics: Any, bits: int, state: Any) -> None:
    """Give `state` the bits of each lane's best state, the oldest first. The metrics are spent."""
    for bit in range(bits):
        half, lower, upper = LANES << bits - 1 - bit, bytes_of(0), bytes_of(0)
        for place in range(0, half, LANES):
            lower, upper = larger(lower, load(metrics, place)), larger(upper, load(metrics, half + place))
        mask = where_equal(larger(lower, upper), lower, bytes_of(0), bytes_of(-1))
        store(state, bit * LANES, mask)
        _keep_half(metrics, half, mask)


@step
def _decision(chosen: Any, bits: int, state: Any) -> Any:
    """Each lane's decision at its own state, whose bits pick among the vectors and then within a byte."""
    zero = bytes_of(0)
    for bit in range(bits - LEAST_MEMORY):
        _keep_half(chosen, LANES << bits - LEAST_MEMORY - 1 - bit, load(state, bit * LANES))
    byte = load(chosen, 0)
    for bit in range(LEAST_MEMORY):
        shifted = byte
        for _ in range(1 << bit):
            shifted = add(shifted, shifted)
        byte = where_less(load(state, (bits - 1 - bit) * LANES), zero, byte, shifted)
    return where_less(byte, zero, bytes_of(-1), zero)


@step
def _keep_half(vectors: Any, half: int, upper: Any) -> None:
    for place in range(0, half, LANES):
        store(
            vectors, place, where_less(upper, bytes_of(0), load(vectors, half + place), load(vectors, place))
        )


@step
def _parity(path: Any, delays: Any, first: int, end: int) -> Any:
    total = bytes_of(0)
    for tap in range(first, end):
        total = bit_xor(total, load(path, -delays[tap]))
    return total


@kernel
def _appraise(trellis: Trellis, memory: Memory) -> None:
    """Encode the path again, for each block's cost and each bit's reliability.

    That is half the metric that flipping the bit alone would lose, less the costs around it, which stand in
    for the longer detours. A quarter always stays, since noise beside a burst says little of its first bits.
    The soft bits are laid out for `fill_lanes` to transpose.
    """
    outputs, block, zero, one = len(trellis.tap_starts) - 2, trellis.block, bytes_of(0), bytes_of(1)
    blocks, first = len(trellis.sources) // outputs // block, trellis.margin // block
    symbols, sources = pointer_to(memory.symbols, 0), pointer_to(trellis.sources, 0)
    path, agreements = pointer_to(memory.path, trellis.memory * LANES), pointer_to(memory.agreements, 0)
    delays, starts, costs = pointer_to(trellis.delays, 0), pointer_to(trellis.tap_starts, 0), memory.costs
    for index in range(first - 1, blocks):
        cost = zero
        for time in range(index * block, (index + 1) * block):
            for output in range(outputs):
                ones = _parity(pointer_to(path, time * LANES), delays, starts[output], starts[output + 1])
                zeros, place = (
                    bit_xor(ones, bytes_of((trellis.inverted >> output & 1) - 1)),
                    time * outputs + output,
                )
                agreement = subtract(bit_xor(load(symbols, sources[place]), zeros), zeros)
                store(agreements, place * LANES, agreement)
                cost = add_saturating(cost, subtract(where_less(agreement, zero, zero, agreement), agreement))
        store(costs, index * LANES, cost)
    impulse, row = trellis.delays[: starts[outputs]] * outputs, len(memory.by_step) // LANES
    for output in range(outputs):
        impulse[starts[output] : starts[output + 1]] += output * LANES
    for index in range(first, blocks - first):
        near, doubt = add_saturating(load(costs, (index - 1) * LANES), load(costs, index * LANES)), zero
        near = add_saturating(near, load(costs, (index + 1) * LANES))
        for _ in range(trellis.cost_weight):
            doubt = add_saturating(doubt, near)
        for time in range(index * block, (index + 1) * block):
            lost, around, kept = zero, pointer_to(agreements, time * outputs * LANES), time - trellis.margin
            for tap in range(len(impulse)):
                lost = add_saturating(lost, load(around, impulse[tap]))
            lost = where_less(lost, zero, zero, lost)
            size = larger(subtract_to_zero(shift_right(lost, one), doubt), shift_right(lost, bytes_of(3)))
            size = larger(size, smaller(lost, one))
            ones = _parity(pointer_to(path, time * LANES), delays, starts[outputs], starts[outputs + 1])
            store(
                memory.by_step,
                (kept & LANES - 1) * row + (kept & -LANES),
                subtract(ones, bit_xor(size, ones)),
            )


@kernel
def decode_windows(
    trellis: Trellis,
    memory: Memory,
    values: Floats,
    starts: Integers,
    gains: Floats,
    by_mean: bool,
    soft: Floats,
    costs: Steps,
) -> None:
    """For each window, a row of soft bits, and one of costs to its last margin's end."""
    kept, row, first = soft.shape[1], len(memory.by_step) // LANES, trellis.margin // trellis.block
    tiles, idle = np.empty(2 * TILE, np.int8), np.zeros(LANES, np.int8)
    for group in range(0, len(starts), LANES):
        into_lanes(
            values, starts[group : group + LANES], gains[group:], by_mean, trellis.symbols, memory.symbols
        )
        search_trellis(trellis, memory)
        _appraise(trellis, memory)
        fill_lanes(memory.by_step, np.arange(LANES) * row, idle, memory.by_lane, tiles)
        for lane in range(min(LANES, len(starts) - group)):
            target = pointer_to(soft, (group + lane) * kept)
            for step_number in range(0, kept - LANES + 1, LANES):
                store_floats(target, step_number, load(memory.by_lane, (step_number + lane) * LANES))
            for step_number in range(kept & -LANES, kept):
                target[step_number] = memory.by_lane[((kept & -LANES) + lane) * LANES + step_number % LANES]
            for index in range(costs.shape[1]):
                costs[group + lane, index] = memory.costs[(first + index) * LANES + lane]
