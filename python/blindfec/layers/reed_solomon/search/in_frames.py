"""Find a Reed-Solomon code: screen windows of the best frames, and follow up each hit until one holds."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from blindfec.budget import Budget
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.search.kernels import screen
from blindfec.layers.reed_solomon.search.placement import placed_code, refine
from blindfec.layers.reed_solomon.search.plan import Trial, trials
from blindfec.layers.reed_solomon.search.proposals import propose
from blindfec.layers.reed_solomon.search.roots import CorrectedWord, corrected_word
from blindfec.layers.reed_solomon.search.runs import field_tables
from blindfec.layers.reed_solomon.search.sampling import sample_of
from blindfec.layers.reed_solomon.search.unknown_pattern import UNEXPLAINED, differences, solve_pattern
from blindfec.layers.reed_solomon.search.windows import SampledFrame

HITS_A_TRIAL = 2
# Fill and sequences give hits under every code. After this many have come to nothing, their frame is left.
MOST_REFUTED = 24
FOLLOW_UP_COUNTS = 8  # of those, since it decodes other frames
ROOT_COUNT_BITS = 4.0  # to name the number of roots
PLAN_WORK, HIT_WORK = 0.01, 1e-3
TURN_WORK = 0.005  # between two chances for other layers


def find_in_frames(frames: Frames, context: Context) -> Iterator[Proposal | None]:
    frames, budget = sample_of(frames), context.budget
    if not len(frames):
        return
    budget.spend(PLAN_WORK)
    refuted, turn = Counter[SampledFrame](), budget.spent
    for trial in trials(frames, context):
        if refuted[trial.windows.source] > MOST_REFUTED:
            continue
        for row, word, is_strong in corrected_hits(trial, budget):
            if word and (proposal := (yield from _follow_up(word, trial, row, frames, context))):
                yield proposal
                return
            refuted[trial.windows.source] += FOLLOW_UP_COUNTS if word else is_strong
        if budget.spent > turn + TURN_WORK:
            turn = budget.spent
            yield None


def corrected_hits(trial: Trial, budget: Budget) -> Iterator[tuple[int, CorrectedWord | None, bool]]:
    """The best hits of a trial: each one's row, its codeword if it has one, and whether it is past chance."""
    budget.spend(trial.work)
    windows, runs = trial.windows, trial.runs
    symbols, shortest, longest = windows.arrays()
    hits = screen(symbols, shortest, longest, windows.end_range.stride, field_tables(runs.m), runs.tables)
    for row in np.argsort(-hits[:, 0], kind="stable")[:HITS_A_TRIAL].tolist():
        spare, errors, place, length = hits[row].tolist()
        if spare:
            budget.spend(HIT_WORK)
            word = corrected_word(symbols[row, :length], *runs.run_at(place, 2 * errors + spare), errors)
            yield row, word, spare > runs.least_spare


def _follow_up(
    word: CorrectedWord, trial: Trial, row: int, frames: Frames, context: Context
) -> Generator[None, None, Proposal | None]:
    source, budget = trial.windows.source, context.budget
    guess = placed_code(word.facts, trial.windows.depth * word.depth, *trial.windows.at(row))
    naming_bits = trial.naming_bits + ROOT_COUNT_BITS
    own = frames.frames[source.number]
    source_first = replace(frames, frames=(own, *(frame for frame in frames if frame is not own)))
    if source.partner is None:
        placed = refine(guess, word, source, source_first, budget)
        return propose(placed, frames, context, naming_bits) if placed else None
    reference = frames.frames[source.partner]
    placed = refine(guess, word, source, differences(source_first, reference), budget)
    solved = placed and (yield from solve_pattern(placed, frames, reference, budget))
    if not solved:
        return None
    placed, pattern_bits, explained = solved
    proposal = propose(placed, frames, context, naming_bits + pattern_bits)
    return proposal if explained or not proposal else replace(proposal, notes=(*proposal.notes, UNEXPLAINED))
