"""Find a marker that comes at a fixed period, as the longest run of fixed columns."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Flags, Floats
from blindfec.channel.symbols import cut, levelled, spell
from blindfec.codes.counting import divisors
from blindfec.layers.marker.patterns import KNOWN_MARKERS, LONGEST_MARKER, inverse
from blindfec.layers.marker.periods import SAMPLE
from blindfec.layers.marker.tracker import find_markers

SHORTEST_FOUND = 8
SHORTEST_PAYLOAD = 7
MOST_RUNS, PADDING = 8, re.compile("0{24,}|1{24,}")
SEED_FRAMES = 24  # few enough that some run of them holds no slip or flip


@dataclass(frozen=True)
class FoundMarker:
    """Fixed bits, and the usual distance between them: None for bursts.

    The last bits may be a header inside the codeword, unless the marker is `exact`: known or given.
    """

    bits: str
    period: int | None
    exact: bool = False


def known_or_whole(fixed: str, period: int | None) -> FoundMarker:
    """The known marker among these fixed bits, in its true polarity, or else all of them."""
    for bits in KNOWN_MARKERS:
        if bits in fixed or inverse(bits) in fixed:
            return FoundMarker(bits, period, exact=True)
    return FoundMarker(fixed[-LONGEST_MARKER:], period)


def find_periodic_marker(stream: Floats, periods: list[int]) -> FoundMarker | None:
    """The marker at the least divisor of any of `periods` that has one."""
    sample = levelled(stream[:SAMPLE])
    for period in sorted({d for p in periods for d in divisors(p) if d >= SHORTEST_FOUND + SHORTEST_PAYLOAD}):
        seed = _seed(sample, period)
        fixed = _refined(sample, seed, period) if seed else None
        if fixed:
            return known_or_whole(fixed, period)
    return None


def fixed_columns(rows: Floats) -> Flags:
    """Columns whose sign changes no more often than noise explains."""
    agreement = np.abs(rows.sum(axis=0)) / np.maximum(np.abs(rows).sum(axis=0), 1e-30)
    best = np.sort(agreement)[-min(len(agreement), SHORTEST_FOUND // 2)]
    return agreement > max(0.7, best - 0.1 - 3 * (max(1 - best, 0) / len(rows)) ** 0.5)


def _longest_run(rows: Floats) -> str:
    """The longest run of fixed bits, padding aside. It may wrap around, but cannot hold every column."""
    loose = np.flatnonzero(~fixed_columns(rows))
    if len(loose) < SHORTEST_PAYLOAD:
        return ""
    bits, lengths = spell(rows.sum(axis=0) > 0) * 2, np.diff(loose, append=loose[0] + rows.shape[1]) - 1
    longest = np.argsort(-lengths, kind="stable")[:MOST_RUNS]
    runs = [bits[loose[index] + 1 :][: lengths[index]] for index in longest]
    return max(runs, key=lambda run: len(PADDING.sub("", run)))


def _is_marker(bits: str, frames: int, period: int) -> bool:
    """Long enough that chance cannot explain it, and not mere padding."""
    surprise = len(bits) * (frames - 1) / 2 - np.log2(period)
    return len(bits) >= SHORTEST_FOUND and surprise > 30 and "01" in bits and "10" in bits


def _seed(sample: Floats, period: int) -> str | None:
    rows = cut(sample, period)
    size = min(SEED_FRAMES, len(rows))
    if size < 3:
        return None
    blocks = rows[: len(rows) // size * size].reshape(-1, size, period)
    block = blocks[np.square(blocks.sum(axis=1)).sum(axis=1).argsort()[-1 - len(blocks) // 4]]
    for part in (rows, block):
        bits = _longest_run(part)
        if _is_marker(bits, len(part), period):
            return bits
    return None


def _refined(sample: Floats, seed: str, period: int) -> str | None:
    """The fixed run again, over every frame that the seed can follow."""
    places, polarities = find_markers(sample, _distinctive(seed), period).T
    whole = places + period <= len(sample)
    if np.count_nonzero(np.diff(places) == period) < max(2, len(places) // 2):
        return None
    rows = sliding_window_view(sample, period)[places[whole]] * polarities[whole, None].astype(np.float32)
    # Rows start at the seed, so that columns before it lie at their end, beyond any slip or flip.
    steady = np.append((np.diff(places) == period) & (np.diff(polarities) == 0), False)[whole]
    rows = rows[steady] if steady.mean() > 0.25 else rows
    bits = _longest_run(rows)
    if not _is_marker(bits, len(rows), period):
        return None
    return bits if polarities.mean() >= 0 else inverse(bits)


def _distinctive(bits: str, size: int = 64) -> str:
    """The piece of a long run that least resembles its own shifts, and so is the surest to follow."""
    pieces = [bits[i : i + size] for i in range(0, max(1, len(bits) - size + 1), 8)]
    return max(pieces, key=lambda piece: len({piece[i : i + 6] for i in range(len(piece) - 5)}))
