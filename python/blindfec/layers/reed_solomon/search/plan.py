"""The order of the search: each set of windows with each family of runs, by prior chance over cost.

All priors are in bits: 1 is a half of all links, 5 one in 32.
"""

import math
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.search.runs import Runs, families
from blindfec.layers.reed_solomon.search.sources import LONGEST_HEADER, choose_sources
from blindfec.layers.reed_solomon.search.windows import (
    Pattern,
    Source,
    Windows,
    either_polarity,
    named_sequences,
)

# The bits of a symbol and the interleaver's depth.
SHAPE_BITS = {(8, 1): 0.5, (8, 2): 3.5, (8, 4): 4.0, (8, 3): 5.5, (8, 5): 5.0, (8, 8): 5.5}
SHAPE_BITS |= {(8, depth): 8.0 for depth in (6, 7, 10, 12, 16)} | {(m, 1): 7.0 for m in (4, 5, 6, 7)}
FITTING_DEPTH_BITS = 2.0  # for the least depth that holds a long frame
# A word ends where its frame seems to, a little before a trailer or after a weak tail, or anywhere.
REACHES, REACH_BITS = ((0, 0), (-8, 2), (-255, 255)), (1.0, 2.5, 2.5)
# The search ends at looks that would take this many seconds for each link that they find, or at the total.
DEAREST_FIND, MOST_WORK = 90.0, 2.5
INSIDE_CRC, INSIDE_BLOCK = 8, 50  # times less
# Seconds to set up a look, and to add one symbol to a spectrum.
LOOK_WORK, SYMBOL_WORK = 2e-4, 4e-8
SLICE_WORK = 0.05


class Look(NamedTuple):
    """`naming_bits` is log2 of one over the prior chance of any one code and window in it."""

    windows: Windows
    runs: Runs
    naming_bits: float
    work: float


class _Patterns(NamedTuple):
    patterns: tuple[Pattern, ...]
    origin: int | None
    bits: float


def looks(frames: Frames, context: Context) -> Iterator[Look]:
    sources = choose_sources(frames)
    starts, patterns = _starts(frames), _patterns(frames, context)
    options = [
        (source, m, depth, source_bits + bits)
        for source, source_bits in sources
        for (m, depth), bits in _shapes(source, frames).items()
    ]
    if not options:
        return
    catalogued = {m: families(m, context.hints.catalog) for _, m, _, _ in options}
    kinds = max(map(len, catalogued.values()))
    run_work, run_bits = np.ones((2, len(options), kinds)) * [[[1]], [[np.inf]]]
    for m, listed in catalogued.items():
        alike = np.array([option[1] == m for option in options])
        run_work[alike, : len(listed)] = [runs.work for runs, _ in listed]
        run_bits[alike, : len(listed)] = [bits for _, bits in listed]

    # The axes are the option, the starts, the patterns, the reach and the family of runs.
    symbols = np.array([min(len(source.bits) // (m * depth), 1 << m) for source, m, depth, _ in options])
    differenced = np.array([source.partner is not None for source, *_ in options])
    pattern_counts = np.where(differenced[:, None], 1, [len(group.patterns) for group in patterns])
    pattern_bits = np.where(
        differenced[:, None], [0] + [np.inf] * (len(patterns) - 1), [group.bits for group in patterns]
    )
    rows = np.array([len(group) for group, _ in starts])[:, None] * pattern_counts[:, None]
    ends = np.minimum([after - before + 1 for before, after in REACHES], symbols[:, None])
    row_work = SYMBOL_WORK * symbols[:, None, None] + ends[..., None] * run_work[:, None]
    work = LOOK_WORK + rows[..., None, None] * row_work[:, None, None]
    framing = reduce(np.add.outer, ([option[3] for option in options], [bits for _, bits in starts]))
    bits = (framing[..., None] + pattern_bits[:, None])[..., None, None] + np.add.outer(
        REACH_BITS, run_bits
    ).swapaxes(0, 1)[:, None, None]
    price = (work * np.exp2(bits)).ravel()
    chosen = np.flatnonzero(price < DEAREST_FIND)
    chosen = chosen[np.argsort(price[chosen], kind="stable")]
    for index in chosen[np.cumsum(work.ravel()[chosen]) < _allowance(context)].tolist():
        place = option, start, pattern, reach, family = np.unravel_index(index, work.shape)
        source, m, depth, _ = options[option]
        added, origin, _ = patterns[pattern]
        added, runs = added if source.partner is None else (Pattern(),), catalogued[m][family][0]
        naming_bits = bits[place] + math.log2(rows[place[:3]] * ends[option, reach] * runs.choices)
        slices = min(len(starts[start][0]), math.ceil(work[place] / SLICE_WORK))
        for some in np.array_split(starts[start][0], slices) if slices > 1 else [starts[start][0]]:
            windows = Windows(source, m, depth, some, added, origin, REACHES[reach])
            yield Look(windows, runs, float(naming_bits), float(work[place]) / slices)


def _allowance(context: Context) -> float:
    """A code seldom lies inside a CRC, and hardly ever inside another block code."""
    return MOST_WORK / (INSIDE_BLOCK if context.after("block") else INSIDE_CRC if context.after("crc") else 1)


def _shapes(source: Source, frames: Frames) -> dict[tuple[int, int], float]:
    size = source.end - frames.starts[0]
    shapes = {(m, depth): bits for (m, depth), bits in SHAPE_BITS.items() if size >= 8 * m * depth}
    fitting = -(-(size - LONGEST_HEADER) // (8 * 255))
    if fitting > 1:
        shapes[8, fitting] = FITTING_DEPTH_BITS
    return shapes


def _starts(frames: Frames) -> list[tuple[Integers, float]]:
    """The likeliest start, then those past a length field, past a longer header, and at any bit."""
    first, groups, seen = frames.starts[0], [], set[int]()
    near = [*frames.starts[1:8], *range(first + 8, first + 33, 8)]
    if not frames.open_ended:
        near.append(first + (len(frames.frames[0]) - first) % 8)
    anywhere = range(max(0, min(frames.starts) - 32), min(max(frames.starts), first + LONGEST_HEADER) + 41)
    for starts, bits in (
        ([first], 1.0),
        (near, 2.0),
        (range(first, first + LONGEST_HEADER + 1, 8), 3.5),
        (anywhere, 3.5),
    ):
        if fresh := sorted(set(starts) - seen):
            groups.append((np.array(fresh, np.int64), bits))
            seen.update(fresh)
    return groups


def _patterns(frames: Frames, context: Context) -> list[_Patterns]:
    """No scrambler comes first. One starts with the word, or with a header in front of it."""
    plain = _Patterns(either_polarity((None,)), None, 1.0)
    usual, others = either_polarity(named_sequences()[:1]), either_polarity(named_sequences()[1:])
    # A link seldom has two scramblers.
    again = 4.0 * context.after("scrambler")
    return [
        plain,
        _Patterns(usual, None, 1.5 + again),
        _Patterns(others, None, 3.5 + again),
        _Patterns(usual + others, frames.starts[0], 5.0 + again),
    ]
