"""Follow a known marker through noise, slips, polarity flips and gaps."""

import math

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.jit import kernel

# Evidence is in bits: random data reaches b bits at one place with a chance below 2 ** (1 - b).
TRUST = 0.9  # how far one strong symbol is believed, so that a hard error costs about four bits
ALONE = 19.0  # enough for a marker that no other supports
IN_A_ROW = 26.0  # enough for several markers a period apart
EXPECTED = 8.0  # enough for several where the last marker predicts them
ROW_SYMBOLS = 96  # how many marker symbols a row should hold
RIVAL_MARGIN = 1.15  # times the evidence, for a later place in the period to be taken instead
NOWHERE = -(1 << 62)


@kernel
def evidence(symbols: Floats, place: int, marker: Floats) -> float:
    """Bits of evidence that the marker starts at `place`: negative if inverted, 0 for none."""
    if place + len(marker) > len(symbols):
        return 0.0
    size = 0.0
    for i in range(len(marker)):
        size += abs(symbols[place + i])
    if size == 0:
        return 0.0
    scale, upright, inverted = 1.5 * len(marker) / size, 1.0, 1.0
    for i in range(len(marker)):
        agreement = min(max(scale * symbols[place + i] * marker[i], -TRUST), TRUST)
        upright *= 1 + agreement
        inverted *= 1 - agreement
    if max(upright, inverted) <= 1:
        return 0.0
    return math.log2(upright) if upright > inverted else -math.log2(inverted)


@kernel
def _row_evidence(symbols: Floats, place: int, marker: Floats, period: int, row: int) -> float:
    total = 0.0
    for i in range(row):
        total += max(abs(evidence(symbols, place + i * period, marker)) - 1, 0.0)
    return total


@kernel
def _holds_too(symbols: Floats, place: int, marker: Floats, period: int, row: int) -> bool:
    """Whether the pattern is still there at the end of its row, and so was not ended by a slip."""
    return abs(evidence(symbols, place + (row - 1) * period, marker)) >= 0.2 * len(marker)


@kernel
def _follow(symbols: Floats, marker: Floats, period: int, state: Integers, final: bool) -> Integers:
    """Rows of (place, polarity). `state` is the place to scan from, the expected place and the polarity.

    Unless the stream is `final`, no choice is made before every symbol that bears on it has come.
    """
    size = len(marker)
    row = 1 + ROW_SYMBOLS // size if period else 1
    reach = (row - 1) * period + size
    alone = min(ALONE, 0.7 * size) if not period else ALONE
    cursor, expected, polarity = state[0], state[1], state[2]
    found = np.empty((len(symbols) // size + 2, 2), np.int64)
    count = 0
    while max(cursor, expected) + size <= len(symbols) or (final and expected != NOWHERE):
        if expected != NOWHERE:
            place, bits = expected, evidence(symbols, expected, marker)
            if abs(bits) < 0.5 * size:
                if not final and place + reach > len(symbols):
                    break
                if _row_evidence(symbols, place, marker, period, row) < EXPECTED + row // 2:
                    expected = NOWHERE
                    continue
        else:
            place, bits = cursor, evidence(symbols, cursor, marker)
            if abs(bits) < min(0.3 * size, alone):
                cursor += 1
                continue
            if not final and place + max(size, period) + reach > len(symbols):
                break
            best = _row_evidence(symbols, place, marker, period, row)
            if abs(bits) < alone and best < IN_A_ROW + row // 2:
                cursor += 1
                continue
            for later in range(cursor + 1, cursor + size):  # a repetitive marker also fits a little early
                total = _row_evidence(symbols, later, marker, period, row)
                if total > best:
                    place, best, bits = later, total, evidence(symbols, later, marker)
            for later in range(cursor + size, cursor + period - size):  # a fixed field may resemble it
                rival = evidence(symbols, later, marker)
                if abs(rival) > abs(bits):
                    total = _row_evidence(symbols, later, marker, period, row)
                    if total > RIVAL_MARGIN * best and _holds_too(symbols, place, marker, period, row):
                        place, best, bits = later, total, rival
        if abs(bits) >= min(0.3 * size, 6.0):
            polarity = 1 if bits > 0 else -1
        found[count, 0], found[count, 1] = place, polarity
        count += 1
        cursor, expected = place + size, place + period if period else NOWHERE
    state[0], state[1], state[2] = cursor, expected, polarity
    return found[:count]


class Tracker:
    """Finds each marker once, in a buffer that grows at its end and is dropped from its start."""

    def __init__(self, marker: str, period: int | None) -> None:
        self._marker = signs(marker)
        self._period = max(period, len(marker)) if period else 0
        self._state = np.array([0, NOWHERE, 1], np.int64)

    @property
    def settled(self) -> int:
        """No marker is still to be found before this place."""
        return int(self._state[0])

    def advance(self, buffer: Floats, final: bool) -> Integers:
        """The place and polarity (1 or -1) of each new marker, one a row."""
        return _follow(
            np.require(buffer, np.float32, ["C", "W"]), self._marker, self._period, self._state, final
        )

    def drop(self, count: int) -> None:
        self._state[0] -= count
        if self._state[1] != NOWHERE:
            self._state[1] -= count


def find_markers(stream: Floats, marker: str, period: int | None = None) -> Integers:
    """The place and polarity of every marker in a whole stream, one a row."""
    return Tracker(marker, period).advance(stream, final=True)
