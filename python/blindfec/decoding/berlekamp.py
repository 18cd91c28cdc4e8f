"""From the values of a word at a run of roots to its errors: Berlekamp-Massey, Chien and Forney."""

from typing import NamedTuple

import numpy as np

from blindfec.codes.field import Elements, Values
from blindfec.jit import inline, kernel


class Tables(NamedTuple):
    """A code as the kernels take it.

    `bit_patterns` holds each element's bits, the first sent lowest, or -1.
    `locator_logs[j, place]` is the logarithm of that place's inverse locator to the power j.
    """

    powers: Elements
    logs: Elements
    bit_patterns: Elements
    locator_logs: Values
    length: int
    symbol_bits: int
    first: int
    roots: int
    step: int


class Workspace(NamedTuple):
    """Room for `locate`, which leaves its answer in `flips`."""

    scratch: Elements
    values: Values
    flips: Elements


@inline
def _scaled(element: int, log: int, powers: Elements, logs: Elements) -> int:
    # Unsigned, so that no index is tested for being negative.
    return powers[np.uint32(logs[np.uint32(element)] + log)] if element else 0


@kernel
def shortest_recurrence(
    values: Values, count: int, powers: Elements, logs: Elements, scratch: Elements
) -> tuple[int, int, int]:
    """Berlekamp-Massey on `count` values. The recurrence is left in the first of three scratch rows.

    Returns its length, then the most values that any start of the sequence had to spare beyond twice
    its own length, and how long that start was.
    """
    order = len(logs) - 1
    locator, earlier, copy = scratch[0], scratch[1], scratch[2]
    for j in range(count + 1):
        locator[j] = 0
    locator[0] = earlier[0] = 1
    length = earlier_length = earlier_log = most_spare = best_end = 0
    gap = 1
    for i in range(count):
        discrepancy = np.int64(values[i])
        for j in range(1, length + 1):
            if locator[j]:
                discrepancy ^= _scaled(values[np.uint32(i - j)], logs[np.uint32(locator[j])], powers, logs)
        if discrepancy:
            ratio = logs[discrepancy] - earlier_log
            ratio += order if ratio < 0 else 0
            grows = 2 * length <= i
            if grows:
                for j in range(length + 1):
                    copy[j] = locator[j]
            for j in range(earlier_length + 1):
                locator[np.uint32(j + gap)] ^= _scaled(earlier[j], ratio, powers, logs)
            if grows:
                for j in range(length + 1):
                    earlier[j] = copy[j]
                earlier_length, earlier_log, length, gap = length, logs[discrepancy], i + 1 - length, 0
        elif i + 1 - 2 * length > most_spare:
            most_spare, best_end = i + 1 - 2 * length, i + 1
        gap += 1
    return length, most_spare, best_end


@inline
def _product_term(locator: Elements, degree: int, values: Values, index: int, code: Tables) -> int:
    """One coefficient of the product of a locator and the syndrome's polynomial."""
    total = 0
    for j in range(min(index, degree) + 1):
        if locator[j]:
            total ^= _scaled(
                values[np.uint32(index - j)], code.logs[np.uint32(locator[j])], code.powers, code.logs
            )
    return total


@kernel
def locate(syndrome: Values, code: Tables, length: int, erased: Elements, work: Workspace) -> tuple[int, int]:
    """How many symbols are wrong beside the `erased` ones, or -1 if too many are, and how many bits.

    Only the first `length` symbols were sent, and the rest are zeros. `work.flips` gets the bits' columns.
    """
    powers, logs, scratch, values = code.powers, code.logs, work.scratch, work.values
    order, known = len(logs) - 1, len(erased)
    locator, evaluator, places, erasure_locator = scratch[0], scratch[1], scratch[2], scratch[3]
    if known > code.roots:
        return -1, 0
    erasure_locator[0] = 1
    for i in range(known):
        log = code.step * (code.length - 1 - erased[i]) % order
        erasure_locator[i + 1] = 0
        for j in range(i, -1, -1):
            erasure_locator[j + 1] ^= _scaled(erasure_locator[j], log, powers, logs)
    for i in range(known, code.roots):  # Forney's syndromes, in which the erasures do not show
        values[i - known] = _product_term(erasure_locator, known, syndrome, i, code)
    errors = shortest_recurrence(values, code.roots - known, powers, logs, scratch)[0]
    if 2 * errors + known > code.roots or _chien(locator, errors, code, length, values, places) < errors:
        return -1, 0
    count = errors + known
    for i in range(known):
        places[errors + i] = erased[i]
    for i in range(count, 0, -1):
        locator[i] = locator[i] if i <= errors else 0
        for j in range(max(1, i - errors), min(i, known) + 1):
            if erasure_locator[j]:
                locator[i] ^= _scaled(locator[i - j], logs[erasure_locator[j]], powers, logs)
    for i in range(count):
        evaluator[i] = _product_term(locator, count, syndrome, i, code)
    bits = 0
    for index in range(count):
        inverse = (order - code.step) * (code.length - 1 - places[index]) % order
        value, odd, log = 0, 0, 0
        for i in range(count):
            value ^= _scaled(evaluator[i], log, powers, logs)
            log += inverse - (order if log + inverse >= order else 0)
            odd ^= 0 if i & 1 else _scaled(locator[i + 1], log, powers, logs)
        scale = (code.first * inverse + order - logs[odd]) % order
        bit_pattern = code.bit_patterns[_scaled(value, scale, powers, logs)] if odd else -1
        if bit_pattern < (index < errors):
            return -1, 0
        for bit in range(code.symbol_bits):
            work.flips[bits] = places[index] * code.symbol_bits + bit
            bits += bit_pattern >> bit & 1
    return errors, bits


@inline
def _chien(locator: Elements, degree: int, code: Tables, length: int, sums: Values, places: Elements) -> int:
    """The places among the first `length` at which the locator vanishes, and their number."""
    powers, logs, locator_logs = code.powers, code.logs, code.locator_logs
    if not degree:
        return 0
    for place in range(length):
        sums[place] = 1
    for j in range(1, degree + 1):
        if locator[j]:
            log = np.uint64(logs[np.uint32(locator[j])])
            for place in range(length):
                term = powers[log + locator_logs[j, place]]
                if not term:  # never, but an exit keeps LLVM from vector gathers, which are slow on AMD
                    break
                sums[place] ^= term
    found = 0
    for place in range(length):
        if not sums[place]:
            places[found] = place
            found += 1
    return found


def workspace(code: Tables) -> Workspace:
    scratch, values = np.zeros((4, code.roots + 2), np.int32), np.zeros(code.length + code.roots, np.uint16)
    return Workspace(scratch, values, np.zeros(code.roots * code.symbol_bits + 1, np.int32))
