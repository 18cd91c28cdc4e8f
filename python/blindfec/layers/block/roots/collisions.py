"""Find the length and offset of words from one root or two, with neither known.

Add up a stream's symbols, each times the next inverse power of a root. A clean word adds nothing, so the
running sum is the same at both of its ends, and equal sums keep falling one length apart.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.field import Elements, Field
from blindfec.jit import kernel

SHORTEST_BITS = 24
MOST_HITS = 255


class Pieces(NamedTuple):
    """Piece i is `symbols[bounds[i] : bounds[i + 1]]`. Each starts `place` symbols into its burst."""

    symbols: Elements
    bounds: Integers
    place: int


def likeliest_words(
    pieces: Pieces, roots: Integers, partner: int, field: Field, symbol_bits: int
) -> tuple[float, int, int]:
    """The surprise in bits, length and offset, in symbols, of the words that most clearly have a root.

    Unless `partner` is 0, they must also have the root so many powers further on. Chance then makes
    few sums equal, so the look is both quicker and keener.
    """
    size = 1 << (len(pieces.symbols) - 1).bit_length()
    surprises = _surprises(field.order, size / (field.order + 1) ** (2 if partner else 1))
    shortest = max(5, SHORTEST_BITS // symbol_bits)
    return _collide(pieces, roots, partner, shortest, surprises, field.powers, field.logs)


@lru_cache(maxsize=32)
def _surprises(order: int, chance_hits: float) -> Doubles:
    """By length and hits: minus log2 of Chernoff's bound on so many hits at one offset by chance."""
    expected = chance_hits / np.maximum(np.arange(order + 1), 1)[:, None]
    hits = np.maximum(np.arange(MOST_HITS + 1), expected)
    return (hits * np.log(hits / expected) - hits + expected) / math.log(2)


@kernel
def _collide(
    pieces: Pieces,
    roots: Integers,
    partner: int,
    shortest: int,
    surprises: Doubles,
    powers: Elements,
    logs: Elements,
) -> tuple[float, int, int]:
    symbols, bounds, order = pieces.symbols, pieces.bounds, len(logs) - 1
    # A cell, by length and offset, holds its hits in the low byte and a checksum of the last in the high.
    cells = np.empty((order + 1) * (order + 1) // 2, np.uint16)
    # When each sum was last seen, on a clock that jumps between pieces so that nothing needs clearing.
    latest = np.zeros((order + 1) * (order + 1 if partner else 1), np.int32)
    gaps, checksums = np.empty(len(symbols) + 1, np.int32), np.zeros(len(symbols) + 1, np.int64)
    for i in range(len(symbols)):
        checksums[i + 1] = checksums[i] + symbols[i] + (i > 2 and symbols[i] == symbols[i - 3])
    best, clock = (0.0, 0, 0), 0
    for root in roots:
        cells[:] = 0
        other_root = (root + partner) % order
        for piece in range(len(bounds) - 1):
            first, clock = bounds[piece], clock + order + 1
            latest[0], gaps[first] = clock, order + 1
            sums = exponent = other_exponent = zeros = 0
            for end in range(first + 1, bounds[piece + 1] + 1):
                symbol, clock = np.uint32(symbols[end - 1]), clock + 1
                term = np.int64(powers[np.uint32(logs[symbol] + exponent)])
                if partner:
                    term += powers[np.uint32(logs[symbol] + other_exponent)] * (order + 1)
                sums, zeros = (sums ^ int(term), 0) if symbol else (sums, zeros + 1)
                exponent += order - root if exponent < root else -root
                other_exponent += order - other_root if other_exponent < other_root else -other_root
                length = gaps[np.uint32(end)] = clock - latest[np.uint32(sums)]
                latest[np.uint32(sums)] = clock
                while length <= order and zeros < shortest:
                    start = end - length
                    if length >= shortest:
                        offset = int(np.int64(np.uint32(pieces.place + start - first) % np.uint32(length)))
                        cell = length * (length - 1) // 2 + offset
                        checksum, hits = (checksums[end] - checksums[start]) & 255, cells[cell] & 255
                        # A header or an idle word would score each time that it came.
                        if hits < MOST_HITS and (not hits or checksum != cells[cell] >> 8):
                            cells[cell] = checksum << 8 | hits + 1
                            if surprises[length, hits + 1] > best[0]:
                                best = (surprises[length, hits + 1], length, offset)
                    length += gaps[start]
    return best
