"""Find a marker that opens bursts at no fixed period, as the bits that recur where bursts begin."""

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blindfec.arrays import Flags, Floats, Integers
from blindfec.channel.symbols import cut, spell, spread
from blindfec.layers.marker.patterns import LONGEST_MARKER, inverse
from blindfec.layers.marker.periodic import FoundMarker, fixed_columns, known_or_whole
from blindfec.layers.marker.periods import SAMPLE
from blindfec.layers.marker.tracker import find_markers

BLOCK = 32
OPENING = 384  # how far into a burst its marker may lie
SHORTEST_PREAMBLE = 16
# The changes of level that are compared. Short markers need the short key, and more bursts.
KEY_SIZES = (31, 23, 15)


def find_burst_marker(stream: Floats) -> FoundMarker | None:
    sample = stream[:SAMPLE]
    return next(filter(None, (_marker_in(sample, fixed) for fixed in recurring_bits(sample))), None)


def recurring_bits(sample: Floats) -> Iterator[str]:
    """Runs of fixed bits that recur more often than chance explains, each with its preamble."""
    if len(sample) < 2 * OPENING:
        return
    # Changes of level are the same in either polarity.
    changes = (sample[1:] > 0) != (sample[:-1] > 0)
    keys = np.zeros(len(changes) - 31, np.uint32)
    for shift in range(31):
        keys |= changes[shift : shift + len(keys)].astype(np.uint32) << np.uint32(shift)
    openings = _openings(sample, keys)
    for places in (openings, np.arange(len(keys))):
        for size in KEY_SIZES if places is openings else KEY_SIZES[:2]:
            found = _most_repeated(keys[places] & np.uint32((1 << size) - 1), size, places is openings)
            if found is not None and (fixed := _grown(sample, places[found], size + 1)):
                yield fixed


def _openings(sample: Floats, keys: NDArray[np.uint32]) -> Integers:
    """The places soon after a preamble, or after noise or silence gives way to a signal."""
    blocks = cut(sample, BLOCK)
    spreads, powers = spread(blocks), np.square(blocks, dtype=np.float64).mean(axis=1)
    before, after = (np.convolve(spreads, np.ones(3) / 3, "valid")[part] for part in np.s_[:-3, 3:])
    quiet, loud = (np.convolve(powers, np.ones(3), "valid")[part] for part in np.s_[:-3, 3:])
    onsets = BLOCK * (1 + np.flatnonzero((before > after + 0.18) | (loud > 4 * quiet)))
    preambles = np.flatnonzero(keys & np.uint32((1 << 23) - 1) == (1 << 23) - 1)
    steps = np.zeros(len(sample) + OPENING + 1, np.int64)
    for starts in (onsets, preambles):
        steps[starts] += 1
        steps[starts + OPENING] -= 1
    return np.flatnonzero(np.cumsum(steps)[: len(keys)])


def _most_repeated(keys: NDArray[np.uint32], size: int, at_openings: bool) -> Flags | None:
    """Where the commonest key is that is no mere tone or padding, if chance cannot explain its count."""
    values, counts = np.unique(keys, return_counts=True)
    for best in np.argsort(-counts, kind="stable")[:4096]:
        count, value = int(counts[best]), int(values[best])
        by_chance = count * math.log(len(keys)) - math.lgamma(count + 1) - (count - 1) * size * math.log(2)
        if count < (3 if at_openings else 8) or by_chance > -8:
            return None
        if all(((value ^ value >> p) & ((1 << size - p) - 1)).bit_count() > size // 6 for p in (1, 2, 4, 8)):
            # Words of a short code and pieces of text repeat too, but many of them about as often.
            rivals = np.count_nonzero(counts > count // 2)
            return keys == value if rivals < 2 * LONGEST_MARKER else None
    return None


def _grown(sample: Floats, places: Integers, size: int) -> str | None:
    """Grow a repeated piece both ways while its neighbours are fixed too. None if that has no end."""
    padded = np.pad(sample, LONGEST_MARKER)
    rows = sliding_window_view(padded, 2 * LONGEST_MARKER)[places[:4096]]
    rows = rows * np.sign(rows[:, LONGEST_MARKER, None])
    loose = np.flatnonzero(~fixed_columns(rows))
    start = loose[loose < LONGEST_MARKER].max(initial=-1) + 1
    stop = loose[loose >= LONGEST_MARKER + size].min(initial=2 * LONGEST_MARKER)
    fixed = spell(rows[:, start:stop].sum(axis=0) > 0)
    return fixed if stop < 2 * LONGEST_MARKER or known_or_whole(fixed, None).exact else None


def _marker_in(sample: Floats, fixed: str) -> FoundMarker | None:
    if (marker := known_or_whole(fixed, None)).exact:
        return marker
    bits = _without_preamble(fixed)
    if len(bits) < 16:
        return None
    bits = bits[: len(bits) // 8 * 8][-LONGEST_MARKER:]  # among few bursts a bit or two agree by chance
    polarities = find_markers(sample, bits)[:, 1]
    if len(polarities) < 3:
        return None
    return FoundMarker(bits if polarities.mean() >= 0 else inverse(bits), None)


def _without_preamble(bits: str) -> str:
    """What follows the last run of alternating bits, taken to be whole bytes long."""
    runs = [run for run in re.finditer("1?(?:01)+0?", bits) if len(run[0]) >= SHORTEST_PREAMBLE]
    runs = [run for run in runs if run.end() + 15 <= len(bits)]
    if not runs:
        return bits
    run = max(runs, key=lambda run: len(run[0]))
    excess = len(run[0]) % 8  # a neighbour at either end may continue the pattern
    lacking = (run.end() - len(bits)) % 8
    return bits[run.end() - (lacking if lacking <= excess else excess // 2 if excess <= 4 else 0) :]
