"""From checks that were glimpsed at a stride to a lead."""

import numpy as np

from blindfec.arrays import Integers
from blindfec.budget import Budget
from blindfec.layers.block.lead import Lead, code_of
from blindfec.layers.block.lengths.convolutional import LONGEST_SPAN, LONGEST_STEP, convolutional_rate
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.lengths.repeats import (
    Repeat,
    confirmed,
    copies,
    least_step,
    own_stride,
    step_within,
)
from blindfec.layers.block.lengths.sightings import look, look_cost
from blindfec.layers.block.lengths.stretches import Stretches
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.recovery.result import CodeResult

FURTHER_LOOKS, ENOUGH_CHECKS = 12, 48
MANY_MARKERS = 128  # enough to test a check at each place of the payload apart
FOLLOW_UP_WORK = 0.02


def follow_up(outline: Outline, sightings: list[Integers], stride: int, budget: Budget) -> Lead | None:
    """The length and start that the sightings point to, or the rate if they are convolutional."""
    checks = confirmed(outline.stretches, sightings, stride)
    if checks and outline.base.differential and not outline.base.marker:
        # The changes between two fixed levels add up to a constant, which is no check.
        levels = Stretches.of([outline.stream[outline.base.offset :]], 1024 * stride)
        checks = [
            check for check in checks if confirmed(levels, [np.setxor1d(check - 1, check) + stride], stride)
        ]
    budget.spend(FOLLOW_UP_WORK * (0.1 + bool(checks)))
    if not checks:
        return None
    outline, n = _own_length(outline, checks[0], stride)
    lead = _lead_at(outline, checks, n, budget)
    return _lead_at(outline, checks, outline.payload, budget) if outline.payload and _alone(lead) else lead


def shorter_word(lead: Lead, found: CodeResult, budget: Budget, any_length: bool) -> Lead | None:
    """A lead at a divisor of the length, if checks that were found there repeat within the word.

    Unless `any_length` will do, only a convolutional code counts.
    """
    if not found.code or lead.known or lead.start < 0:
        return None
    spans = found.code.columns[found.code.starts[1:] - 1] - found.code.columns[found.code.starts[:-1]]
    if spans.min() > (max(lead.n // 2, LONGEST_STEP) if any_length else LONGEST_SPAN):
        return None
    rows = found.code.rows
    checks = [rows[i].astype(np.int64) + lead.start % lead.n for i in np.argsort(spans)[:16]]
    if lead.outline.payload:
        outline, step = _own_length(lead.outline, checks[0], lead.n)
    else:
        outline, step = lead.outline, least_step(lead.outline.stretches, checks[0], lead.n)
    if step > LONGEST_STEP and (step >= lead.n or not any_length):
        return None
    shorter = _lead_at(outline, checks, step, budget)
    return (
        shorter
        if shorter and (shorter.rate or (any_length and shorter.n < lead.n and not _alone(shorter)))
        else None
    )


def _alone(lead: Lead | None) -> bool:
    """Whether a word is only a window in the payload, with no second one to bear out its length."""
    return bool(lead and not lead.rate and lead.framing.words == 1 and lead.n < (lead.outline.payload or 0))


def _own_length(outline: Outline, check: Integers, stride: int) -> tuple[Outline, int]:
    """A check seen once after each marker says nothing of the stride: only its recurrence does."""
    stretches, payload = outline.stretches, outline.payload
    if not payload or len(stretches.bounds) <= MANY_MARKERS:
        n = own_stride(stretches, check, stride)
        recurs = not outline.base.marker or 3 * n <= stretches.longest
        return outline, n if recurs else payload or stretches.longest
    n, any_sign = (step_within(stretches, check, payload, any_sign) for any_sign in (False, True))
    # A scrambler that runs on across the words gives the check another constant in each.
    if any_sign < n and not outline.base.scrambler:
        for descrambled in map(outline.descrambled, NAMED):
            if step_within(descrambled.stretches, check, payload) == any_sign:
                return descrambled, any_sign
    return outline, n


def _lead_at(outline: Outline, checks: list[Integers], n: int, budget: Budget) -> Lead | None:
    repeat = _gathered(outline.stretches, checks, n, budget)
    if n <= LONGEST_STEP:
        if rate := convolutional_rate(outline.stretches, repeat):
            return Lead(outline, n, rate=rate)
        if min(map(np.ptp, repeat.checks), default=0) >= n:
            return _at_longer_step(outline, n, budget)
    repeat = Repeat(n, [check for check in repeat.checks if check[-1] - check[0] < n])
    flush = [outline.payload % n] if outline.payload else []
    start = 0 if n == outline.payload else outline.first_start(n, repeat.boundary([0, *flush]))
    known = code_of(repeat.within(start), n)
    return Lead(outline, n, start, known) if known and outline.fits(n, start) else None


def _at_longer_step(outline: Outline, n: int, budget: Budget) -> Lead | None:
    """Some sums of a convolutional code's checks hold at every shift, and so hide its step."""
    for step in range(2 * n, LONGEST_STEP + 1, n):
        if rate := convolutional_rate(outline.stretches, _gathered(outline.stretches, [], step, budget)):
            return Lead(outline, step, rate=rate)
    return None


def _gathered(stretches: Stretches, checks: list[Integers], n: int, budget: Budget) -> Repeat:
    """The checks, more from further looks, and all their copies."""
    rng = np.random.default_rng(n)
    for _ in range(FURTHER_LOOKS):
        if len(checks) < ENOUGH_CHECKS and not budget.exhausted:
            checks = checks + confirmed(stretches, look(stretches, n, rng), n)
            budget.spend(look_cost(n))
    return copies(stretches, checks, n) if checks else Repeat(n, [])
