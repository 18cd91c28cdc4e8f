"""The part of a signal that is worth searching for a convolutional code, and its bits as words."""

import numpy as np

from blindfec.arrays import Bits, Floats, Integers, Words
from blindfec.channel.symbols import finite, spread
from blindfec.layers.base.signal import Frames, Signal

MOST_SYMBOLS = 1 << 17
MOST_SCANNED = 1 << 21  # symbols, among which the cleanest are picked
# Pieces are cut at multiples of every period from 2 to 8, so that joining them keeps the phase.
PIECE = 840
RUN = 4 * PIECE
LEVEL_SYMBOLS = 120
# Fill of period 1, 2 or 8 repeats after this many symbols at rate 1/2 or 1/3, and so does a preamble.
FILL_LAG, FILL_BLOCK, FILL_AGREEMENT = 48, 48, 0.8


def sample(signal: Signal, period: int = PIECE, most: int = MOST_SYMBOLS) -> Floats:
    """The cleanest `most` symbols in the order sent, at a mean magnitude of 1 throughout.

    Each frame starts at a multiple of `period`, with erasures before it.
    """
    if isinstance(signal, Frames):
        longest = max(RUN, most // max(len(signal), 1)) if signal.open_ended else most
        pieces, total = [np.empty(0, np.float32)], 0
        for frame in signal:
            values = frame.values[:longest]
            pieces += [values, np.zeros(-len(values) % period, np.float32)]
            if (total := total + len(values)) >= 4 * most:
                break
        values = np.concatenate(pieces)
    else:
        values = signal.values
    if len(values) >= most + RUN:
        runs = values[: len(values) // RUN * RUN].reshape(-1, RUN)
        # Long captures are scanned in stretches of eight runs.
        runs = runs[np.arange(len(runs)) // 8 % -(-len(values) // MOST_SCANNED) == 0]
        pieces_of_runs = finite(runs).reshape(len(runs), -1, PIECE // 2)
        noise = spread(pieces_of_runs.reshape(-1, PIECE // 2)).reshape(len(runs), -1)
        changes = np.diff(pieces_of_runs > 0, axis=2).mean(axis=2)
        noise[np.abs(changes - 0.5) > 0.25] = 1  # a carrier or a preamble is clean, but holds nothing
        values = runs[np.sort(np.argsort(noise.mean(axis=1).round(2), kind="stable")[: most // RUN])].ravel()
    return at_unit_level(finite(values))


def at_unit_level(values: Floats) -> Floats:
    """Scaled so that the symbols which are not erased have a mean magnitude of 1 in each short block."""
    if not len(values):
        return values
    edges = np.arange(0, max(1, len(values) - LEVEL_SYMBOLS // 2), LEVEL_SYMBOLS)
    totals = np.add.reduceat(np.abs(values), edges, dtype=np.float64)
    levels = np.maximum(totals / np.maximum(np.add.reduceat(values != 0, edges, dtype=np.int64), 1), 1e-30)
    return values / np.repeat(levels.astype(np.float32), np.diff(edges, append=len(values)))


def without_fill(values: Floats) -> Floats:
    """With erasures for constant and periodic stretches, which obey the checks of every code."""
    count = max(0, len(values) - FILL_LAG) // FILL_BLOCK
    ones, size = values > 0, count * FILL_BLOCK
    alike = (ones[:size] == ones[FILL_LAG : FILL_LAG + size]) & (values[:size] != 0)
    blocks = np.flatnonzero(alike.reshape(count, FILL_BLOCK).mean(axis=1) > FILL_AGREEMENT)
    values = values.copy()
    values[blocks[:, None] * FILL_BLOCK + np.arange(FILL_BLOCK + FILL_LAG)] = 0
    return values


def cleanest(values: Floats, symbols: int, rank: int = 0) -> Floats:
    """The stretch of so many levelled symbols with the fewest weak ones, or the next best beside it."""
    count, pieces = len(values) // PIECE, symbols // PIECE
    if count <= pieces:
        return values
    strengths = np.minimum(np.abs(values[: count * PIECE]), 1).reshape(count, PIECE).sum(axis=1)
    totals, first = np.convolve(strengths, np.ones(pieces), "valid"), 0
    for _ in range(rank + 1):
        first = int(totals.argmax())
        totals[max(0, first - pieces + 1) : first + pieces] = -1
    return values[first * PIECE : (first + pieces) * PIECE]


def words_at(bits: Bits, places: Integers, width: int) -> Words:
    """The `width` bits from each place, the first one lowest. At most 64; zeros follow the last bit."""
    packed = np.append(np.packbits(bits, bitorder="little"), np.zeros(9, np.uint8))
    overlapping: Words = np.ndarray(len(packed) - 7, "<u8", packed, strides=(1,))
    octets, shifts = places >> 3, (places & 7).astype(np.uint64)
    words = overlapping[octets] >> shifts
    if width > 57:
        words |= packed[octets + 8].astype(np.uint64) << np.uint64(1) << (np.uint64(63) - shifts)
    return words & np.uint64((1 << width) - 1)
