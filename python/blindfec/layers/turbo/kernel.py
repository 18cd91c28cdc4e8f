"""Max-log-MAP decoding of 64 turbo words at once, one in each int8 lane.

Metrics are kept as in the Viterbi kernel: the best state has 255, and a branch loses the magnitudes that it
contradicts.
"""

from typing import Any, NamedTuple

from blindfec.arrays import Integers, Steps
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import (
    add,
    bit_xor,
    bytes_of,
    lanes_less,
    larger,
    load,
    local_vectors,
    magnitude,
    pointer_to,
    prefetch,
    shift_right,
    smaller,
    store,
    subtract,
    subtract_saturating,
    subtract_to_zero,
    where_less,
)
from blindfec.jit import kernel, step
from blindfec.layers.convolutional.lanes import add_output, renormalise

FETCH_AHEAD = 4  # steps
LARGEST_EXTRINSIC = 64  # with a symbol's 31, this leaves the a posteriori value room in an int8


class Constituent(NamedTuple):
    """One encoder as the kernel takes it. Offsets count bytes, 64 to a vector."""

    earlier: (
        Integers  # for each state and input bit, the offsets of the state before and of the branch's cost
    )
    later: Integers  # the same for the state after
    sources: Integers  # for each step, the offsets of its symbols, the input's first
    bits: Integers  # for each step, the offset of its message bit; a tail's is past the last
    terminated: bool


@step
def _costs(code: Any, time: int, symbols: Any, extrinsics: Any, costs: Any) -> Any:
    """Fill in the branch costs of one step. Returns what was known of its input."""
    sources, outputs, bits = code
    known = add(load(symbols, sources[time * outputs]), load(extrinsics, bits[time]))
    store(costs, 0, bytes_of(0))
    add_output(costs, 0, known)
    add_output(costs, 1, load(symbols, sources[time * outputs + 1]))
    for output in range(2, outputs):
        add_output(costs, output, load(symbols, sources[time * outputs + output]))
    return known


@step
def _fetch(code: Any, time: int, symbols: Any, extrinsics: Any) -> None:
    """Ask for a later step's values. The interleaver scatters them, so the processor cannot guess."""
    sources, outputs, bits = code
    prefetch(symbols, sources[time * outputs])
    prefetch(symbols, sources[time * outputs + 1])
    prefetch(extrinsics, bits[time])


@step
def _branches(old: Any, costs: Any, table: Any, state: int) -> Any:
    """The metrics that reach a state by an input of 0, and by one of 1."""
    by_zero = subtract_to_zero(load(old, table[4 * state]), load(costs, table[4 * state + 1]))
    return by_zero, subtract_to_zero(load(old, table[4 * state + 2]), load(costs, table[4 * state + 3]))


@kernel
def half_iteration(
    code: Constituent, k: int, symbols: Steps, extrinsics: Steps, running: Steps, soft: Steps, work: Steps
) -> int:
    """Replace the other encoder's `extrinsics` by this one's, and `soft` in the lanes that are `running`.

    Returns a bit for each lane in which a decision changed. `work` has room for the metrics of every step,
    and of two more.
    """
    steps, states = len(code.bits), len(code.earlier) // 4
    size, zero, full, costs = states * LANES, bytes_of(0), bytes_of(-1), local_vectors(32)
    reading = pointer_to(code.sources, 0), len(code.sources) // steps, pointer_to(code.bits, 0)
    channel, priors, metrics = pointer_to(symbols, 0), pointer_to(extrinsics, 0), pointer_to(work, 0)
    earlier, later, results = pointer_to(code.earlier, 0), pointer_to(code.later, 0), pointer_to(soft, 0)
    for state in range(states):
        store(metrics, (steps - 1) * size + state * LANES, zero if state and code.terminated else full)
        store(metrics, steps * size + state * LANES, zero if state else full)
    for time in range(steps - 1, 0, -1):
        _fetch(reading, max(time - FETCH_AHEAD, 0), channel, priors)
        _costs(reading, time, channel, priors, costs)
        old, new = pointer_to(metrics, time * size), pointer_to(metrics, (time - 1) * size)
        for state in range(states):
            prefetch(new, state * LANES - FETCH_AHEAD * size)
            by_zero, by_one = _branches(old, costs, later, state)
            store(new, state * LANES, larger(by_zero, by_one))
        if time & 1:
            renormalise(new, size)
    changed, active = 0, load(running, 0)
    for time in range(k):
        _fetch(reading, min(time + FETCH_AHEAD, k - 1), channel, priors)
        prefetch(results, reading[2][min(time + FETCH_AHEAD, k - 1)])
        known, ahead = _costs(reading, time, channel, priors, costs), pointer_to(metrics, time * size)
        old = pointer_to(metrics, (steps + (time & 1)) * size)
        new = pointer_to(metrics, (steps + 1 - (time & 1)) * size)
        with_zero, with_one = zero, zero
        for state in range(states):
            prefetch(ahead, state * LANES + FETCH_AHEAD * size)
            by_zero, by_one = _branches(old, costs, earlier, state)
            store(new, state * LANES, larger(by_zero, by_one))
            to_come = bit_xor(load(ahead, state * LANES), full)
            with_zero = larger(with_zero, subtract_to_zero(by_zero, to_come))
            with_one = larger(with_one, subtract_to_zero(by_one, to_come))
        if time & 1:
            renormalise(new, size)
        top, place = bytes_of(127), reading[2][time]
        belief = subtract(
            smaller(subtract_to_zero(with_one, with_zero), top),
            smaller(subtract_to_zero(with_zero, with_one), top),
        )
        # Max-log-MAP overstates what it learns, by about a quarter.
        learnt = subtract_saturating(belief, known)
        sure = magnitude(learnt)
        sure = smaller(subtract(sure, shift_right(sure, bytes_of(2))), bytes_of(LARGEST_EXTRINSIC))
        store(priors, place, where_less(learnt, zero, subtract(zero, sure), sure))
        before = load(results, place)
        changed |= lanes_less(bit_xor(before, belief), zero)
        store(results, place, where_less(zero, active, belief, before))
    return changed
