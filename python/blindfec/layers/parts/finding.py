"""Find the parts of a frame: blocks of interleaved short words, wherever they start and however deep."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.parts.layer import Part, Parts
from blindfec.layers.parts.pooling import LEAST_SHARE, WIDTHS, Pool, ShortCode
from blindfec.layers.parts.product import MOST_CHECKS, Product
from blindfec.layers.polarity import Inversion

SAMPLE_FRAMES, FEWEST_FRAMES = 256, 3
LONGEST_FRAME = 1 << 13
GAPS = (range(40), range(40, 200))  # symbols before a part, from the frame's start or the last part's end
SHORTEST_WORD, DEEPEST = 6, 64
MOST_TESTED = 24  # codes at one depth and width
SHARE_POWER = 4  # so that a check which payload often obeys does not pass for one of the code's
SPARE_WORDS = 8  # distinct ones beyond k, unless the code has too few
PLACE_BITS = 14.0  # to name a part's start and depth
WORK_PER_POOL = 2.5e-4
WORK_PER_BIT = 3e-7  # of a window, at one start and depth
INNER_KINDS = ("block", "crc", "hdlc", "turbo", "convolutional")


class Found(NamedTuple):
    """`score` is about the bits of a frame that the part explains."""

    score: float
    part: Part
    code: ShortCode

    @property
    def end(self) -> int:
        return self.part.start + self.part.blocks * self.part.depth * self.code.n


def find_parts(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if len(frames) < FEWEST_FRAMES or context.after(*INNER_KINDS):
        return
    length = min(int(np.quantile(frames.lengths, 0.2)), LONGEST_FRAME)
    sample = [frame for frame in frames.frames[:: 1 + len(frames) // SAMPLE_FRAMES] if len(frame) >= length]
    pool, chosen = Pool(Frames(tuple(sample)).rows(length)), list[Found]()
    end, gaps = 0, list(GAPS)
    while gaps:
        starts, found = end + np.array(gaps.pop(0)), []
        for depth in range(1, min(DEEPEST, (length - starts[0]) // SHORTEST_WORD) + 1):
            found += _at_depth(pool, starts[starts + SHORTEST_WORD * depth <= length], depth, context)
            yield None
        if found:
            chosen = _extended(pool, _apart(chosen + found + _before(pool, found)))
            end, gaps = chosen[-1].end, list(GAPS)
    # A body that only some frames have must not cost the others their header.
    while chosen and pool.frames_holding(chosen[-1].code, chosen[-1].part.places(chosen[-1].code.n)) < 0.5:
        chosen.pop()
    if chosen and (product := _product(pool, chosen)):
        yield product
    # Words of one code, back to back, are the block code's to find.
    elif len({entry.code for entry in chosen}) > 1 or any(entry.part.depth > 1 for entry in chosen):
        yield _proposal(chosen, frames)


def _at_depth(pool: Pool, starts: np.ndarray, depth: int, context: Context) -> list[Found]:
    suggested: dict[tuple[int, ShortCode], None] = {}
    for width in (width for width in WIDTHS if len(pool.bits) * depth > width):
        codes = [entry for entry in pool.codes_at(starts, depth, width) if len(entry[1].checks) > 2]
        suggested |= dict.fromkeys(sorted(codes, key=lambda entry: -len(entry[1].checks))[:MOST_TESTED])
        context.budget.spend(WORK_PER_POOL + len(starts) * width * WORK_PER_BIT)
    tested = (
        _tested(pool, Part(start, depth=depth), code) for start, code in suggested if code.corrects_errors
    )
    return [entry for entry in tested if entry and _is_varied(pool, entry)]


def _tested(pool: Pool, part: Part, code: ShortCode) -> Found | None:
    share = pool.share_holding(code, part.places(code.n))
    return (
        Found(part.depth * len(code.checks) * share**SHARE_POWER, part, code) if share > LEAST_SHARE else None
    )


def _is_varied(pool: Pool, entry: Found) -> bool:
    """A few messages, often repeated, lie in a small code of their own."""
    k = entry.code.n - len(entry.code.checks)
    return pool.distinct_words(entry.part.places(entry.code.n)) >= min(k + SPARE_WORDS, 0.8 * 2**k)


def _before(pool: Pool, found: list[Found]) -> list[Found]:
    """The blocks like the best one that precede it, in which too few words may have differed to show it."""
    best = max(found, key=lambda entry: entry.score)
    starts = range(best.part.start, -1, best.part.start - best.end)[1:]
    tested = (_tested(pool, replace(best.part, start=start), best.code) for start in starts)
    return [entry for entry in takewhile(bool, tested) if entry]


def _apart(found: list[Found]) -> list[Found]:
    """The best that do not overlap, in order."""
    chosen: list[Found] = []
    for entry in sorted(found, key=lambda entry: -entry.score):
        if all(entry.end <= other.part.start or other.end <= entry.part.start for other in chosen):
            chosen.append(entry)
    return sorted(chosen, key=lambda entry: entry.part.start)


def _extended(pool: Pool, chosen: list[Found]) -> list[Found]:
    """With each gap's first words under a code that is already known, as far as they go on."""
    codes, extended = list(dict.fromkeys(entry.code for entry in chosen)), []
    for entry, limit in zip(chosen, [*(entry.part.start for entry in chosen[1:]), pool.length], strict=False):
        following: Found | None = entry
        while following:
            extended.append(following)
            start, depth = following.end, following.part.depth
            options = (
                _tested(pool, Part(start, depth=count), code)
                for code in codes
                for count in sorted(range(1, DEEPEST + 1), key=lambda count: count != depth)
                if start + count * code.n <= limit
            )
            following = next(filter(None, options), None)
    return extended


def _product(pool: Pool, chosen: list[Found]) -> Proposal | None:
    """Interleaved words may be a product code's columns, and words in a run its rows."""
    first = chosen[0]
    run = [entry for entry in chosen if (entry.code, entry.part.depth) == (first.code, 1)]
    height, width = (len(run), first.code.n) if run else (first.code.n, first.part.depth)
    table = Part(first.part.start, blocks=height).places(width)
    row, column = (pool.code_of(places) for places in (table, table.T))
    if not row or not column or max(len(row.checks), len(column.checks)) > MOST_CHECKS:
        return None
    for inverted in (False, True):
        codes = row.code(inverted), column.code(inverted)
        if not any(code.constants.any() for code in codes):
            layers = (*[Inversion()] * inverted, Span(first.part.start, table.size), Product(*codes))
            return Proposal(layers, PLACE_BITS + _naming_bits([row, column]))
    return None


def _proposal(chosen: list[Found], frames: Frames) -> Proposal:
    first = chosen[0].part.start
    skipped = first - (first - max((start for start in frames.starts if start <= first), default=0)) // 8 * 8
    codes, parts = list(dict.fromkeys(entry.code for entry in chosen)), list[Part]()
    for entry, before in zip(chosen, [None, *chosen], strict=False):
        if before and (before.end, before.code, before.part.depth) == (
            entry.part.start,
            entry.code,
            entry.part.depth,
        ):
            parts[-1] = replace(parts[-1], blocks=parts[-1].blocks + 1)
        else:
            parts.append(Part(entry.part.start - skipped, codes.index(entry.code), entry.part.depth))
    constants = [
        sum(int(code.code(inverted).constants.sum()) for code in codes) for inverted in (False, True)
    ]
    inverted = constants[0] > constants[1] == 0
    layers: list[Layer] = [*[Inversion()] * inverted, *[Span(skipped)] * bool(skipped)]
    layers.append(Parts(tuple(code.code(inverted) for code in codes), tuple(parts)))
    return Proposal(tuple(layers), PLACE_BITS * len(parts) + _naming_bits(codes))


def _naming_bits(codes: list[ShortCode]) -> float:
    """A systematic code is its k by n - k matrix, and its constants."""
    return sum((code.n - len(code.checks) + 1) * len(code.checks) + math.log2(code.n) for code in codes)
