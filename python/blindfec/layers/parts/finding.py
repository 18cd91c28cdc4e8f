"""Propose a frame of parts or a product code, with the scrambler or inversion that lies over it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.interleaver.finding.scrambled import descrambling, differences
from blindfec.layers.length.span import Span
from blindfec.layers.parts.layer import Part, Parts
from blindfec.layers.parts.placing import Found, place_parts
from blindfec.layers.parts.pooling import Pool, ShortCode
from blindfec.layers.parts.product import MOST_CHECKS, Product
from blindfec.layers.polarity import Inversion

SAMPLE_FRAMES, FEWEST_FRAMES, FEWEST_SCRAMBLED = 256, 3, 6
LONGEST_FRAME = 1 << 13
GAPS = (range(40), range(40, 200))  # symbols before a part
MOST_CODES = 3  # more are pieces of one code, under a layer that is not yet undone
MOST_AFFINE = 2  # codes whose checks do not equal 0; more are a scrambler that was not solved
PLACE_BITS = 14.0  # to name a part's start and depth
INNER_KINDS = ("block", "crc", "hdlc", "turbo", "convolutional")


def find_parts(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if len(frames) < FEWEST_FRAMES or context.after(*INNER_KINDS):
        return
    length = min(int(np.quantile(frames.lengths, 0.2)), LONGEST_FRAME)
    sample = [frame for frame in frames.frames[:: 1 + len(frames) // SAMPLE_FRAMES] if len(frame) >= length]
    rows = Frames(tuple(sample)).rows(length)
    pool = Pool(rows)
    chosen = yield from place_parts(pool, GAPS, context.budget)
    if (not chosen or _affine_codes(chosen)) and len(rows) >= FEWEST_SCRAMBLED:
        changes = Pool(differences(rows))
        placed = yield from place_parts(changes, GAPS[:1], context.budget)
        if placed and (plain := _proposal(changes, placed, frames.starts)):
            span, code = plain.layers[-2:]
            visible = code.visible_code(None, None)
            assert isinstance(span, Span) and visible
            if found := (yield from descrambling(rows[:, span.start :], visible.rows, context.budget)):
                yield Proposal((span, *found[0], code), plain.naming_bits + found[1])
                return
    if chosen and _affine_codes(chosen) <= MOST_AFFINE:
        yield _proposal(pool, chosen, frames.starts)


def _proposal(pool: Pool, chosen: list[Found], starts: tuple[int, ...]) -> Proposal | None:
    """Its last two layers are a Span and the code. Words of one code, back to back, are the block code's."""
    if product := _product(pool, chosen):
        return product
    if len({entry.code for entry in chosen}) == 1 and all(entry.part.depth == 1 for entry in chosen):
        return None
    if len({entry.code for entry in chosen}) > MOST_CODES:
        return None
    first = chosen[0].part.start
    skipped = first - (first - max((start for start in starts if start <= first), default=0)) // 8 * 8
    codes, parts = list(dict.fromkeys(entry.code for entry in chosen)), list[Part]()
    following = None  # the part that would go on from the last one
    for entry in chosen:
        part = Part(entry.part.start - skipped, codes.index(entry.code), entry.part.depth)
        if part == following:
            parts[-1] = replace(parts[-1], blocks=parts[-1].blocks + 1)
        else:
            parts.append(part)
        following = replace(part, start=entry.end - skipped)
    inverted = _affine_count(codes, False) > _affine_count(codes, True)
    layer = Parts(tuple(code.code(inverted) for code in codes), tuple(parts))
    layers: tuple[Layer, ...] = (*[Inversion()] * inverted, Span(skipped), layer)
    return Proposal(layers, PLACE_BITS * len(parts) + _naming_bits(codes))


def _affine_codes(chosen: list[Found]) -> int:
    """How many of the codes have a check that does not equal 0, in the better polarity."""
    codes = list({entry.code for entry in chosen})
    return min(_affine_count(codes, False), _affine_count(codes, True))


def _affine_count(codes: list[ShortCode], inverted: bool) -> int:
    return sum(bool(code.code(inverted).constants.any()) for code in codes)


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


def _naming_bits(codes: list[ShortCode]) -> float:
    """A systematic code is its k by n - k matrix, and its constants."""
    return sum((code.n - len(code.checks) + 1) * len(code.checks) + math.log2(code.n) for code in codes)
