"""Look for a run of roots in one word with errors.

Along the run, the spectrum of a word with e errors obeys a recurrence of e terms, so its Hankel determinants
of size e + 1 vanish. Dodgson's condensation gives each determinant from four smaller ones, for every start
of the run at once (the number wall of Conway and Guy).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.codes.field import Elements, Values
from blindfec.decoding.berlekamp import shortest_recurrence
from blindfec.jit import inline, kernel

Bytes = NDArray[np.uint8]
# Past this many errors, a zero divisor breaks the condensation too often: use Berlekamp-Massey if runs allow.
DEEPEST_WALL = 6
LONGEST_RECURRENCE = 64


class FieldTables(NamedTuple):
    """The reference field. Zero has the logarithm `zero`, so that no table needs a branch."""

    powers: Elements
    logs: Elements
    zero: int
    log_of: Values
    power_of: Values
    quotient: Values  # by the difference of two logarithms, plus `zero`
    rows: Words  # by place in the word: the place's term at each exponent, a byte each
    weighted: Bytes  # by reading, bit of the symbol and element: the element times that bit's weight


class RunTables(NamedTuple):
    """Runs of `width` exponents, back to back, as indices into the distinct `readings` and `exponents`."""

    readings: Bytes
    exponents: Bytes
    sequence: Values
    width: int
    errors: int
    least_spare: int


@kernel
def screen(
    symbols: Bytes, shortest: Integers, longest: Integers, stride: int, field: FieldTables, runs: RunTables
) -> Integers:
    """For each row of symbols, the best hit at every `stride`-th of its lengths.

    A hit is the values to spare (0 for none), the errors, the place in `runs.sequence`, and the length.
    """
    hits, m = np.zeros((len(symbols), 4), np.int64), field.weighted.shape[1]
    rows, weighted, log_of = field.rows, field.weighted, field.log_of
    readings, exponents, sequence = runs.readings, runs.exponents, runs.sequence
    planes = np.zeros((m, rows.shape[1]), np.uint64)
    plane_bytes = planes.view(np.uint8)
    spectrum, wall = np.zeros(len(readings), np.uint16), np.zeros((3, len(sequence)), np.uint16)
    scratch = np.zeros((3, LONGEST_RECURRENCE + 2), np.int32)
    by_wall = runs.errors <= DEEPEST_WALL or runs.width > LONGEST_RECURRENCE
    for row in range(len(symbols)):
        planes.fill(0)
        weight = 0
        for place in range(longest[row]):
            symbol, turned = symbols[row, place], place % len(rows)
            weight += symbol != 0
            for bit in range(m):
                mask = np.uint64(0) - np.uint64(symbol >> (m - 1 - bit) & 1)
                for i in range(rows.shape[1]):
                    planes[bit, i] ^= rows[turned, i] & mask
            if place + 1 < shortest[row] or (longest[row] - place - 1) % stride:
                continue
            # A word that is nearly all zeros is near a codeword of every code.
            if weight <= runs.errors + 2:
                continue
            for i in range(len(spectrum)):
                total = np.uint8(0)
                for bit in range(m):
                    total ^= weighted[readings[i], bit, plane_bytes[bit, exponents[i]]]
                spectrum[i] = log_of[total] if by_wall else total
            for i in range(len(sequence)):
                wall[0, i] = spectrum[sequence[i]]
            spare, errors, start = (
                _condense(wall, field, runs) if by_wall else _recur(wall[0], field, runs, scratch)
            )
            if spare >= runs.least_spare and spare > hits[row, 0]:
                hits[row, 0], hits[row, 1], hits[row, 2], hits[row, 3] = spare, errors, start, place + 1
    return hits


@inline
def _condense(wall: Values, field: FieldTables, runs: RunTables) -> tuple[int, int, int]:
    """The longest stretch of zeros in the first row of the wall that has one, that row, and its start."""
    log_of, power_of, quotient, zero = field.log_of, field.power_of, field.quotient, np.uint64(field.zero)
    size = wall.shape[1]
    wall[2].fill(0)
    for level in range(runs.errors + 1):
        before, now, after = wall[(level + 2) % 3], wall[level % 3], wall[(level + 1) % 3]
        count = max(0, size - 2 * level)
        triples = 0
        for i in range(count - 2):
            triples += (now[i] == zero) & (now[i + 1] == zero) & (now[i + 2] == zero)
        if triples:
            most = start = stretch = 0
            for i in range(count):
                stretch = stretch + 1 if now[i] == zero and i % runs.width + 2 * level < runs.width else 0
                if stretch > most:
                    most, start = stretch, i + 1 - stretch
            if most >= runs.least_spare:
                return most, level, start
        for i in range(count - 2 if level < runs.errors else 0):
            middle = np.uint64(now[i + 1])
            crossed = power_of[np.uint64(now[i]) + np.uint64(now[i + 2])] ^ power_of[middle + middle]
            after[i] = quotient[np.uint64(log_of[crossed]) + zero - np.uint64(before[i + 2])]
    return 0, 0, 0


@inline
def _recur(values: Values, field: FieldTables, runs: RunTables, scratch: Elements) -> tuple[int, int, int]:
    best = (0, 0, 0)
    for start in range(0, len(values), runs.width):
        _, spare, end = shortest_recurrence(values[start:], runs.width, field.powers, field.logs, scratch)
        if spare > best[0]:
            best = (spare, (end - spare) // 2, start)
    return best
