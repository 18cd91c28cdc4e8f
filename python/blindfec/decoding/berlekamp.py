"""From the values of a word at a run of roots to its errors: Berlekamp-Massey, Chien and Forney."""

from typing import NamedTuple

import numpy as np

from blindfec.codes.field import Elements, Values
from blindfec.jit import inline, kernel


class Tables(NamedTuple):
    """A code as the kernels take it. `spellings` holds each element's bits, the first sent lowest, or -1."""

    powers: Elements
    logs: Elements
    spellings: Elements
    length: int
    symbol_bits: int
    first: int
    roots: int
    step: int


@inline
def _scaled(element: int, log: int, powers: Elements, logs: Elements) -> int:
    return powers[logs[element] + log] if element else 0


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
        miss = np.int64(values[i])
        for j in range(1, length + 1):
            if locator[j]:
                miss ^= _scaled(values[i - j], logs[locator[j]], powers, logs)
        if miss:
            ratio = logs[miss] - earlier_log
            ratio += order if ratio < 0 else 0
            grows = 2 * length <= i
            if grows:
                for j in range(length + 1):
                    copy[j] = locator[j]
            for j in range(earlier_length + 1):
                locator[j + gap] ^= _scaled(earlier[j], ratio, powers, logs)
            if grows:
                for j in range(length + 1):
                    earlier[j] = copy[j]
                earlier_length, earlier_log, length, gap = length, logs[miss], i + 1 - length, 0
        elif i + 1 - 2 * length > most_spare:
            most_spare, best_end = i + 1 - 2 * length, i + 1
        gap += 1
    return length, most_spare, best_end


@kernel
def locate(syndrome: Values, code: Tables, scratch: Elements, flips: Elements) -> tuple[int, int]:
    """How many symbols and bits are wrong, or -1 symbols if too many are. `flips` gets the bits' columns."""
    powers, logs = code.powers, code.logs
    order = len(logs) - 1
    errors = shortest_recurrence(syndrome, code.roots, powers, logs, scratch)[0]
    if 2 * errors > code.roots:
        return -1, 0
    locator, evaluator, terms = scratch[0], scratch[1], scratch[2]
    for i in range(errors):
        evaluator[i] = 0
        for j in range(i + 1):
            if locator[j]:
                evaluator[i] ^= _scaled(syndrome[i - j], logs[locator[j]], powers, logs)
        terms[i] = logs[locator[i + 1]]
        scratch[3, i] = code.step * (i + 1) % order
    found = bits = 0
    for power in range(code.length):
        if found == errors:
            break
        total, odd = 1, 0
        for i in range(errors):
            if locator[i + 1]:
                total ^= powers[terms[i]]
                odd ^= 0 if i & 1 else powers[terms[i]]
                turned = terms[i] - scratch[3, i]
                terms[i] = turned + order if turned < 0 else turned
        if total:
            continue
        inverse, value = order - code.step * power % order, 0
        for i in range(errors):
            value ^= _scaled(evaluator[i], (code.first + i) * inverse % order, powers, logs)
        spelling = code.spellings[_scaled(value, order - logs[odd], powers, logs)] if odd else -1
        if spelling <= 0:
            return -1, 0
        for bit in range(code.symbol_bits):
            if spelling >> bit & 1:
                flips[bits] = (code.length - 1 - power) * code.symbol_bits + bit
                bits += 1
        found += 1
    return (errors, bits) if found == errors else (-1, 0)


@inline
def workspace(code: Tables) -> tuple[Elements, Elements]:
    """The `scratch` and `flips` that `locate` needs."""
    return np.zeros((4, code.roots + 2), np.int32), np.zeros(code.roots * code.symbol_bits, np.int32)
