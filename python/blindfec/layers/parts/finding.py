"""Propose a frame of parts or a product code, with the scrambler or inversion that lies over it."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from blindfec.arrays import Floats
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.parts.layer import Part, Parts
from blindfec.layers.parts.placing import Found, place_parts
from blindfec.layers.parts.pooling import Pool, ShortCode
from blindfec.layers.parts.product import Product
from blindfec.layers.parts.tables import WORK_PER_TABLE, Table, filling_tables, row_and_column
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.over_code import FEWEST_SCRAMBLED, descrambling, differences

SAMPLE_FRAMES, FEWEST_FRAMES = 256, 3
LONGEST_FRAME = 1 << 13
GAPS = (range(40), range(40, 200))  # symbols before a part
MOST_CODES = 3  # more are pieces of one code, under a layer that is not yet undone
MOST_AFFINE = 2  # codes whose checks do not equal 0; more are a scrambler that was not solved
PLACE_BITS = 14.0  # to name a part's start and depth
INNER_KINDS = ("interleaver", "block", "crc", "hdlc", "turbo", "convolutional")


def find_parts(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames = frames.sure()
    if len(frames) < FEWEST_FRAMES or context.within(*INNER_KINDS):
        return
    length = min(int(np.quantile(frames.lengths, 0.2)), LONGEST_FRAME)
    sample = [frame for frame in frames.frames[:: 1 + len(frames) // SAMPLE_FRAMES] if len(frame) >= length]
    rows = Frames(tuple(sample)).rows(length)
    pool = Pool(rows)
    changes = Pool(differences(rows)) if len(rows) >= FEWEST_SCRAMBLED else None
    firsts = () if frames.open_ended else frames.starts[:2]
    tables = filling_tables(firsts, length)
    context.budget.spend(WORK_PER_TABLE * len(tables))
    if plain := _product(pool, tables):
        yield plain
        return
    if changes and (scrambled := (yield from _scrambled_product(rows, changes, tables, context))):
        yield scrambled
        return
    plain = _product(changes, tables) if changes else None
    chosen = [] if plain else (yield from place_parts(pool, GAPS, context.budget, firsts))
    if _are_changes_of_words(chosen, context):
        return
    if changes and not plain and (not chosen or _affine_codes(chosen) or _hides_checks(chosen, changes)):
        placed = yield from place_parts(changes, GAPS[:1], context.budget, firsts)
        if _are_changes_of_words(placed, context):
            return
        plain = _proposal(changes, placed, frames.starts, True) if placed else None
    if plain:
        span, code = plain.layers[-2:]
        visible = code.visible_code(None, None)
        assert isinstance(span, Span) and visible
        if found := (yield from descrambling(rows[:, span.start :], visible.rows, context.budget)):
            yield Proposal((span, *found[0].layers(), code), plain.naming_bits + found[1])
            return
    if chosen and _affine_codes(chosen) <= MOST_AFFINE:
        yield _proposal(pool, chosen, frames.starts)


def _hides_checks(chosen: list[Found], changes: Pool) -> bool:
    """Whether differences of frames obey more. A short scrambler leaves some checks of every word alone."""
    best = max(chosen, key=lambda entry: entry.score)
    code = changes.code_of(best.part.places(best.code.n))
    return bool(code and code.is_plausible and len(code.checks) > len(best.code.checks))


def _are_changes_of_words(chosen: list[Found], context: Context) -> bool:
    """Whether a differential decoder has made them of words one symbol longer, which lie back to back.

    The change from one word to the next is then in no check.
    """
    gaps = [after.part.start - before.end for before, after in pairwise(chosen)]
    is_differential = any(isinstance(layer, Differential) for layer in context.outer)
    return is_differential and len(gaps) >= 2 and 2 * gaps.count(1) > len(gaps)


def _scrambled_product(
    rows: Floats, changes: Pool, tables: list[Table], context: Context
) -> Generator[None, None, Proposal | None]:
    """Differences of frames have twice the errors, so that only the shorter words may show in them."""
    for start, height, width in tables:
        places = Part(0, blocks=height).places(width)
        places = places.T if height < width else places
        if not (code := changes.code_of(start + places)) or not code.is_plausible:
            continue
        checks = [word[row] for word in places for row in code.code().rows]
        if found := (yield from descrambling(rows[:, start:], checks, context.budget)):
            plain = found[0].soft_undone(rows[:, start : start + places.size])
            if product := _product(Pool(plain), [(0, height, width)]):
                inner = [layer for layer in product.layers if not isinstance(layer, Span)]
                layers = (Span(start, places.size), *found[0].layers(), *inner)
                return Proposal(layers, product.naming_bits + found[1])
    return None


def _proposal(
    pool: Pool, chosen: list[Found], starts: tuple[int, ...], scrambled: bool = False
) -> Proposal | None:
    """Its last two layers are a Span and the code.

    Words of one code, back to back, are the block code's, unless a scrambler that runs across them hides it.
    """
    if product := _product(pool, [_table_of(chosen)]):
        return product
    # In noise, a piece of such a word passes for a shorter code of the same dimension.
    dimensions = {entry.code.n - len(entry.code.checks) for entry in chosen}
    if not scrambled and len(dimensions) == 1 and all(entry.part.depth == 1 for entry in chosen):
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


def _table_of(chosen: list[Found]) -> Table:
    """Interleaved words may be a product code's columns, and words in a run its rows."""
    first = chosen[0]
    run = [entry for entry in chosen if (entry.code, entry.part.depth) == (first.code, 1)]
    return first.part.start, *((len(run), first.code.n) if run else (first.code.n, first.part.depth))


def _product(pool: Pool, tables: list[Table]) -> Proposal | None:
    for start, height, width in tables:
        if not (codes := row_and_column(pool, (start, height, width))):
            continue
        row, column = codes
        for inverted in (False, True):
            if not _affine_count([row, column], inverted):
                layers = Span(start, height * width), Product(row.code(inverted), column.code(inverted))
                return Proposal(
                    (*[Inversion()] * inverted, *layers), PLACE_BITS + _naming_bits([row, column])
                )
    return None


def _naming_bits(codes: list[ShortCode]) -> float:
    """A systematic code is its k by n - k matrix, and its constants."""
    return sum((code.n - len(code.checks) + 1) * len(code.checks) + math.log2(code.n) for code in codes)
