"""Find a Reed-Solomon code: screen windows of the best frames, and follow up each hit until one holds."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from blindfec.budget import Budget
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.search.kernels import screen
from blindfec.layers.reed_solomon.search.placement import placement_of, settle
from blindfec.layers.reed_solomon.search.plan import Look, looks
from blindfec.layers.reed_solomon.search.proposals import propose
from blindfec.layers.reed_solomon.search.roots import Word, corrected_word
from blindfec.layers.reed_solomon.search.runs import field_tables
from blindfec.layers.reed_solomon.search.sources import sample_of
from blindfec.layers.reed_solomon.search.unknown_pattern import UNEXPLAINED, differences, solve_pattern
from blindfec.layers.reed_solomon.search.windows import Source

HITS_A_LOOK = 2
# Fill and sequences give hits under every code. After this many have come to nothing, their frame is left.
MOST_REFUTED = 24
FOLLOW_UP_COUNTS = 8  # of those, since it decodes other frames
ROOT_COUNT_BITS = 4.0  # to name the number of roots
PLAN_WORK, HIT_WORK = 0.01, 1e-3
TURN_WORK = 0.005  # between two chances for other layers


def find(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames, budget = sample_of(frames), context.budget
    if not len(frames):
        return
    budget.spend(PLAN_WORK)
    refuted, turn = Counter[Source](), budget.spent
    for look in looks(frames, context):
        if refuted[look.windows.source] > MOST_REFUTED:
            continue
        for row, word, is_strong in corrected_hits(look, budget):
            if word and (proposal := (yield from _follow_up(word, look, row, frames, context))):
                yield proposal
                return
            refuted[look.windows.source] += FOLLOW_UP_COUNTS if word else is_strong
        if budget.spent > turn + TURN_WORK:
            turn = budget.spent
            yield None


def corrected_hits(look: Look, budget: Budget) -> Iterator[tuple[int, Word | None, bool]]:
    """The best hits of a look: each one's row, its codeword if it has one, and whether it is past chance."""
    budget.spend(look.work)
    windows, runs = look.windows, look.runs
    symbols, shortest, longest = windows.arrays()
    hits = screen(symbols, shortest, longest, windows.reach.stride, field_tables(runs.m), runs.tables)
    for row in np.argsort(-hits[:, 0], kind="stable")[:HITS_A_LOOK].tolist():
        spare, errors, place, length = hits[row].tolist()
        if spare:
            budget.spend(HIT_WORK)
            word = corrected_word(symbols[row, :length], *runs.run_at(place, 2 * errors + spare), errors)
            yield row, word, spare > runs.least_spare


def _follow_up(
    word: Word, look: Look, row: int, frames: Frames, context: Context
) -> Generator[None, None, Proposal | None]:
    source, budget = look.windows.source, context.budget
    guess = placement_of(word.facts, look.windows.depth * word.depth, *look.windows.at(row))
    naming_bits = look.naming_bits + ROOT_COUNT_BITS
    own = frames.frames[source.number]
    led = replace(frames, frames=(own, *(frame for frame in frames if frame is not own)))
    if source.partner is None:
        placed = settle(guess, word, source, led, budget)
        return propose(placed, frames, context, naming_bits) if placed else None
    reference = frames.frames[source.partner]
    placed = settle(guess, word, source, differences(led, reference), budget)
    solved = placed and (yield from solve_pattern(placed, frames, reference, budget))
    if not solved:
        return None
    placed, pattern_bits, explained = solved
    proposal = propose(placed, frames, context, naming_bits + pattern_bits)
    return proposal if explained or not proposal else replace(proposal, notes=(*proposal.notes, UNEXPLAINED))
