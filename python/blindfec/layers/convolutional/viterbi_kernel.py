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
    lanes_equal,
    larger,
    load,
    magnitude,
    pointer_to,
    quick_sum,
    shift_right,
    smaller,
    store,
    subtract,
    subtract_to_zero,
    where_less,
)
from blindfec.jit import kernel, step

LARGEST_STEP = 31  # of a quantised symbol
RENORMALISE_EVERY = 8  # steps, in which the best path cannot lose much of its 255


class Trellis(NamedTuple):
    """A code and a window's shape as the kernel takes them. Offsets count bytes, 64 to a vector."""

    branches: NDArray[np.uint16]  # for each butterfly, the offsets of its four branch costs
    sources: Integers  # the offset of each output's symbol at each step; a punctured one reads zeros
    taps: Integers  # the outputs' polynomials, and then the feedback's
    inverted: int
    memory: int
    symbols: int  # in a window, with its margins
    margin: int  # steps on either side of those that are kept
    block: int  # steps whose costs are summed
    cost_weight: int  # how much a neighbour's contradicted symbol takes from a bit's reliability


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
            count = quick_sum(count, np.float32(piece[index] != 0))
        scale *= count / total
    row[:first], row[first + len(piece) :] = 0, 0
    limit = np.float32(LARGEST_STEP)
    for index in range(len(piece)):
        value = piece[index] * scale
        value = value if value < limit else limit
        target[index] = np.int32(np.rint(value if value > -limit else -limit))


@kernel
def into_lanes(
    values: Floats, starts: Integers, gains: Floats, by_mean: bool, length: int, symbols: Steps
) -> None:
    """Quantise `length` values from each of `starts` into a lane of `symbols`. Its last vector is spare."""
    width = len(symbols) - LANES >> 6
    rows = np.zeros(LANES * width, np.int8)
    for lane in range(len(starts)):
        _quantise(values, starts[lane], gains[lane], by_mean, rows[lane * width : lane * width + length])
    fill_lanes(
        rows,
        np.arange(LANES) * width,
        np.zeros(LANES, np.int8),
        symbols[:-LANES],
        np.empty(2 * TILE, np.int8),
    )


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


@kernel
def _forward(trellis: Trellis, symbols: Steps, work: Steps, decisions: Integers) -> int:
    """Add, compare and select. Returns where in `work` the last metrics lie."""
    outputs, states = len(trellis.taps) - 1, 1 << trellis.memory
    size, branches = states * LANES, pointer_to(trellis.branches, 0)
    costs, here = pointer_to(work, 2 * size), 0
    work[:size] = -1
    for time in range(len(trellis.sources) // outputs):
        store(costs, 0, bytes_of(0))
        for output in range(outputs):
            add_output(costs, output, load(symbols, trellis.sources[time * outputs + output]))
        old, new = pointer_to(work, here), pointer_to(work, size - here)
        chosen = pointer_to(decisions, time * states)
        for pair in range(states >> 1):
            low, high = load(old, pair * LANES), load(old, pair * LANES + (size >> 1))
            for bit in range(2):
                from_low = subtract_to_zero(low, load(costs, branches[4 * pair + 2 * bit]))
                from_high = subtract_to_zero(high, load(costs, branches[4 * pair + 2 * bit + 1]))
                best = larger(from_low, from_high)
                store(new, (2 * pair + bit) * LANES, best)
                chosen[2 * pair + bit] = lanes_equal(best, from_high)
        here = size - here
        if time % RENORMALISE_EVERY == RENORMALISE_EVERY - 1:
            renormalise(new, size)
    return here


@kernel
def _trace_back(metrics: Steps, decisions: Integers, memory: int, lanes: int, path: Steps) -> None:
    """From each lane's best state. `path` gets the bits that entered the register, as 0 and -1."""
    states, ends = 1 << memory, np.zeros(LANES, np.int64)
    for lane in range(lanes):
        for state in range(states):
            if np.uint8(metrics[state * LANES + lane]) > np.uint8(metrics[ends[lane] * LANES + lane]):
                ends[lane] = state
    current, top = pointer_to(ends, 0), memory - 1
    for time in range(len(decisions) // states - 1, -1, -1):
        chosen, bits = pointer_to(decisions, time * states), pointer_to(path, time * LANES)
        for lane in range(lanes):
            state = current[lane]
            bits[lane] = -(state & 1)
            current[lane] = state >> 1 | (chosen[state] >> lane & 1) << top


@step
def _parity(path: Any, time: int, taps: int) -> Any:
    """-1 in the lanes where the taps sum to 1, and 0 in the others."""
    total, place = bytes_of(0), time * LANES
    while taps:
        if taps & 1:
            total = bit_xor(total, load(path, place))
        taps, place = taps >> 1, place - LANES
    return total


@kernel
def _appraise(
    trellis: Trellis, symbols: Steps, path: Steps, agreed: Steps, costs: Steps, soft: Steps
) -> None:
    """Encode the path again, for each block's cost and each bit's reliability.

    That is half the metric that flipping the bit alone would lose, less the costs around it, which stand in
    for the longer detours. A quarter always stays, since noise beside a burst says little of its first bits.
    `soft` is laid out for `fill_lanes` to transpose.
    """
    outputs, block, zero, bits = len(trellis.taps) - 1, trellis.block, bytes_of(0), pointer_to(path, 0)
    steps, first = len(trellis.sources) // outputs, trellis.margin // block
    for index in range(first - 1, steps // block):
        cost = zero
        for time in range(index * block, (index + 1) * block):
            for output in range(outputs):
                zeros = bit_xor(
                    _parity(bits, time, trellis.taps[output]), bytes_of((trellis.inverted >> output & 1) - 1)
                )
                place = time * outputs + output
                agreement = subtract(bit_xor(load(symbols, trellis.sources[place]), zeros), zeros)
                store(agreed, place * LANES, agreement)
                cost = add_saturating(cost, where_less(agreement, zero, magnitude(agreement), zero))
        store(costs, index * LANES, cost)
    impulse = np.array(
        [
            (delay * outputs + output) * LANES
            for delay in range(trellis.memory + 1)
            for output in range(outputs)
            if trellis.taps[output] >> delay & 1
        ]
    )
    one, row = bytes_of(1), len(soft) // LANES
    for index in range(first, steps // block - first):
        near, doubt = load(costs, index * LANES), zero
        near = add_saturating(near, load(costs, (index - 1) * LANES))
        near = add_saturating(near, load(costs, (index + 1) * LANES))
        for _ in range(trellis.cost_weight):
            doubt = add_saturating(doubt, near)
        for time in range(index * block, (index + 1) * block):
            lost, heard, around = zero, zero, pointer_to(agreed, time * outputs * LANES)
            for tap in range(len(impulse)):
                agreement = load(around, impulse[tap])
                lost, heard = add_saturating(lost, agreement), larger(heard, agreement)
            size = shift_right(where_less(lost, zero, zero, lost), one)
            size = larger(subtract_to_zero(size, doubt), shift_right(size, bytes_of(2)))
            size, kept = larger(size, smaller(heard, one)), time - trellis.margin
            value = where_less(_parity(bits, time, trellis.taps[outputs]), zero, size, subtract(zero, size))
            store(soft, (kept & LANES - 1) * row + (kept & -LANES), value)


@kernel
def decode_windows(
    trellis: Trellis,
    values: Floats,
    starts: Integers,
    gains: Floats,
    by_mean: bool,
    work: Steps,
    soft: Floats,
    costs: Steps,
) -> None:
    """For the window at each of `starts`, a row of soft bits and a row of costs, which cover its last margin.

    `work` has aligned room for two sets of metrics and the branch costs.
    """
    steps, kept = len(trellis.sources) // (len(trellis.taps) - 1), soft.shape[1]
    width, tiles_out = (trellis.symbols + LANES - 1) & -LANES, (kept + LANES - 1) // LANES
    symbols = np.zeros((width + 1) * LANES, np.int8)
    decisions, path = np.empty(steps << trellis.memory, np.int64), np.zeros(steps * LANES, np.int8)
    agreed, block_costs = np.empty(len(trellis.sources) * LANES, np.int8), np.empty(len(path), np.int8)
    by_step, by_lane = np.zeros(tiles_out * TILE, np.int8), np.zeros(tiles_out * TILE, np.int8)
    tiles, idle, lane_numbers = np.empty(2 * TILE, np.int8), np.zeros(LANES, np.int8), np.arange(LANES)
    for group in range(0, len(starts), LANES):
        lanes = min(LANES, len(starts) - group)
        into_lanes(values, starts[group : group + lanes], gains[group:], by_mean, trellis.symbols, symbols)
        last = _forward(trellis, symbols, work, decisions)
        _trace_back(work[last:], decisions, trellis.memory, lanes, path)
        _appraise(trellis, symbols, path, agreed, block_costs, by_step)
        fill_lanes(by_step, lane_numbers * tiles_out * LANES, idle, by_lane, tiles)
        for lane in range(lanes):
            for tile in range(tiles_out):
                source = pointer_to(by_lane, tile * TILE + lane * LANES)
                target = pointer_to(soft, (group + lane) * kept + tile * LANES)
                for index in range(min(LANES, kept - tile * LANES)):
                    target[index] = source[index]
            for index in range(costs.shape[1]):
                costs[group + lane, index] = block_costs[
                    (trellis.margin // trellis.block + index) * LANES + lane
                ]
