"""From checks that were glimpsed at a stride to a lead."""

import numpy as np

from blindfec.blind.lead import Lead, code_of
from blindfec.budget import Budget
from blindfec.framing.convolutional import LONGEST_SPAN, LONGEST_STEP, convolutional_rate
from blindfec.framing.outline import Outline
from blindfec.framing.parities import Places
from blindfec.framing.repeats import Repeat, confirmed, copies, least_step, own_stride
from blindfec.framing.sightings import look, look_cost
from blindfec.recovery.result import Recovery

FURTHER_LOOKS = 12
FOLLOW_UP_WORK = 0.02


def follow_up(outline: Outline, sightings: list[Places], stride: int, budget: Budget) -> Lead | None:
    """The length and start that the sightings point to, or the rate if they are convolutional."""
    checks = confirmed(outline.stretches, sightings, stride)
    budget.spend(FOLLOW_UP_WORK * (0.1 + bool(checks)))
    if not checks:
        return None
    return _lead_at(outline, checks, own_stride(outline.stretches, checks[0], stride), budget)


def shorter_word(lead: Lead, found: Recovery, budget: Budget, any_length: bool) -> Lead | None:
    """A lead at a divisor of the length, if checks that were found there repeat within the word.

    Unless `any_length` will do, only a convolutional code counts.
    """
    if not found.code or lead.recognised:
        return None
    spans = found.code.columns[found.code.starts[1:] - 1] - found.code.columns[found.code.starts[:-1]]
    if spans.min() > (max(lead.n // 2, LONGEST_STEP) if any_length else LONGEST_SPAN):
        return None
    rows = found.code.rows
    checks = [rows[i].astype(np.int64) + lead.start % lead.n for i in np.argsort(spans)[:16]]
    step = least_step(lead.outline.stretches, checks[0], lead.n)
    if step > LONGEST_STEP and (step == lead.n or not any_length):
        return None
    shorter = _lead_at(lead.outline, checks, step, budget)
    return shorter if shorter and (shorter.rate or (any_length and step < lead.n)) else None


def _lead_at(outline: Outline, checks: list[Places], n: int, budget: Budget) -> Lead | None:
    stretches = outline.stretches
    if n < 2:
        return None
    rng = np.random.default_rng(n)
    for _ in range(FURTHER_LOOKS):
        if len(checks) < 48 and not budget.exhausted:
            checks = checks + confirmed(stretches, look(stretches, n, rng), n)
            budget.spend(look_cost(n))
    repeat = copies(stretches, checks, n)
    if rate := convolutional_rate(stretches, repeat):
        return Lead(outline, n, rate=rate)
    repeat = Repeat(n, [check for check in repeat.checks if check[-1] - check[0] < n])
    flush = [outline.payload % n] if outline.payload else []
    start = outline.first_start(n, repeat.boundary([0, *flush]))
    known = code_of(repeat.within(start), n)
    return Lead(outline, n, start, known) if known and outline.fits(n, start) else None
