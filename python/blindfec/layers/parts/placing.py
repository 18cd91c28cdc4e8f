"""Place the parts of a frame: blocks of interleaved short words, wherever they start and however deep."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from blindfec.budget import Budget
from blindfec.layers.parts.layer import Part
from blindfec.layers.parts.pooling import LEAST_SHARE, LEAST_SHARE_IN_NOISE, WIDTHS, Pool, ShortCode

SHORTEST_WORD, DEEPEST = 6, 64
MOST_TESTED = 24  # codes at one depth and width
SHARE_POWER = 4  # so that a check which payload often obeys does not pass for one of the code's
SPARE_WORDS = 8  # distinct ones beyond k, unless the code has too few
WORK_PER_POOL, WORK_PER_FILLING = 2.5e-4, 5e-3
WORK_PER_BIT = 3e-7  # of a window, at one start and depth


class Found(NamedTuple):
    """`score` is about the bits of a frame that the part explains."""

    score: float
    part: Part
    code: ShortCode

    @property
    def end(self) -> int:
        return self.part.start + self.part.blocks * self.part.depth * self.code.n


def place_parts(
    pool: Pool, gaps: Sequence[range], budget: Budget, firsts: Sequence[int] = ()
) -> Generator[None, None, list[Found]]:
    """In order. Each is sought at `gaps` from the frame's start or the last one's end, nearest first.

    Frames of one length give the `firsts` at which their content may start. A part may then fill the rest.
    """
    chosen, end, untried = list[Found](), 0, list(gaps)
    while untried:
        starts, found = end + np.array(untried.pop(0)), []
        for depth in range(1, min(DEEPEST, (pool.length - starts[0]) // SHORTEST_WORD) + 1):
            found += _at_depth(pool, starts[starts + SHORTEST_WORD * depth <= pool.length], depth, budget)
            yield None
        if found:
            chosen = _extended(
                pool, _apart(_whole_words(pool, _apart(chosen + found + _before(pool, found))))
            )
            end, untried = chosen[-1].end, list(gaps)
            if firsts and (rest := (yield from _filling(pool, end, budget))):
                return chosen + rest
    for start in firsts:
        if _checks(filled := (yield from _filling(pool, start, budget))) > _checks(chosen):
            return filled
    # A body that only some frames have must not cost the others their header.
    while chosen and pool.frames_holding(chosen[-1].code, chosen[-1].part.places(chosen[-1].code.n)) < 0.5:
        chosen.pop()
    return chosen


def _checks(found: list[Found]) -> int:
    return sum(entry.part.depth * len(entry.code.checks) for entry in found)


def _filling(pool: Pool, start: int, budget: Budget) -> Generator[None, None, list[Found]]:
    """Words that fill the frame from `start`. Their place is then known, and far more noise is borne."""
    size = pool.length - start
    for n in (n for n in range(SHORTEST_WORD, WIDTHS[-1] + 1) if size >= 2 * n and not size % n):
        for parts in (
            [Part(start, depth=size // n)],
            [Part(place) for place in range(start, pool.length, n)],
        ):
            code = pool.code_of(np.vstack([part.places(n) for part in parts]))
            budget.spend(WORK_PER_FILLING)
            yield None
            if code and len(code.checks) > 2 and code.is_plausible:
                found = [Found(part.depth * len(code.checks), part, code) for part in parts]
                if _is_varied(pool, found[0]):
                    return found
    return []


def _at_depth(pool: Pool, starts: np.ndarray, depth: int, budget: Budget) -> list[Found]:
    suggested: dict[tuple[int, ShortCode], None] = {}
    for width in (width for width in WIDTHS if len(pool.bits) * depth > width):
        codes = [entry for entry in pool.codes_at(starts, depth, width) if len(entry[1].checks) > 2]
        suggested |= dict.fromkeys(sorted(codes, key=lambda entry: -len(entry[1].checks))[:MOST_TESTED])
        budget.spend(WORK_PER_POOL + len(starts) * width * WORK_PER_BIT)
    tested = (_tested(pool, Part(start, depth=depth), code) for start, code in suggested if code.is_plausible)
    return [entry for entry in tested if entry and _is_varied(pool, entry)]


def _tested(pool: Pool, part: Part, code: ShortCode) -> Found | None:
    share = pool.share_holding(code, part.places(code.n))
    return (
        Found(part.depth * len(code.checks) * share**SHARE_POWER, part, code) if share > LEAST_SHARE else None
    )


def _is_varied(pool: Pool, entry: Found) -> bool:
    """A few messages, often repeated, lie in a small code of their own."""
    k = entry.code.n - len(entry.code.checks)
    return pool.distinct_words(entry.code, entry.part.places(entry.code.n)) >= min(
        k + SPARE_WORDS, 0.8 * 2**k
    )


def _before(pool: Pool, found: list[Found]) -> list[Found]:
    """The blocks like the best one that precede it, in which too few words may have differed to show it."""
    best = max(found, key=lambda entry: entry.score)
    starts = range(best.part.start, -1, best.part.start - best.end)[1:]
    tested = (_tested(pool, replace(best.part, start=start), best.code) for start in starts)
    return [entry for entry in takewhile(bool, tested) if entry]


def _whole_words(pool: Pool, chosen: list[Found]) -> list[Found]:
    """In noise, a piece of a word passes where the whole does not. A longer code then replaces it."""

    def widened(entry: Found) -> Found:
        short, depth = entry.code, entry.part.depth
        for code in sorted({other.code for other in chosen}, key=lambda code: -len(code.checks)):
            if code.n > short.n and code.n - len(code.checks) == short.n - len(short.checks):
                for start in range(entry.part.start, -1, -depth)[: code.n - short.n + 1]:
                    part = replace(entry.part, start=start)
                    if pool.share_holding(code, part.places(code.n)) > LEAST_SHARE_IN_NOISE:
                        return Found(max(entry.score, depth * len(code.checks)), part, code)
        return entry

    return list(map(widened, chosen))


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
