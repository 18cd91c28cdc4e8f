"""The stages from a raw stream to a named code, in order."""

import math
from contextlib import closing
from dataclasses import replace

from blindfec.arrays import Floats
from blindfec.codes.identify import identify, with_algebraic
from blindfec.layers.block.describe import convolutional, describe, nothing
from blindfec.layers.block.lead import Attempt, Lead
from blindfec.layers.block.refining.header import fit_word
from blindfec.layers.block.refining.line_coding import choose_line_coding
from blindfec.layers.block.refining.offsets import header_first, settle
from blindfec.layers.block.refining.word_runs import LONGEST_JOINED, across_words
from blindfec.layers.block.scouting.named import from_roots
from blindfec.layers.block.scouting.outlines import first_guess, given_outline, plain_outline
from blindfec.layers.block.scouting.scout import Scout
from blindfec.layers.block.trials import Trials
from blindfec.layers.block.words.framing import spell_marker
from blindfec.recovery.result import CodeResult

# Until the engine has a first check, the scout looks elsewhere. It scans little if the length was given.
LOOKOUT_AFTER, LOOKOUT_HEAD_START = 2.0, 0.05
LOOKOUT_SHARE, LOOKOUT_SHARE_AT_GIVEN_LENGTH = 0.3, 0.03
LAST_LOOK_AT_GIVEN_LENGTH = 3.0


def investigate(stream: Floats, trials: Trials) -> CodeResult:
    hints = trials.hints
    outline = given_outline(stream, hints) if hints.marker else plain_outline(stream, hints)
    if outline is None:
        reason = f"The marker {spell_marker(hints.marker or '')} is not in the capture, in either polarity."
        found = CodeResult("none", reason, advice=("Check its bit order, or leave out --sync.",))
    else:
        with closing(Scout(outline, hints, trials.options, trials.budget)) as scout:
            found = _follow_leads(scout, trials)
    seen = replace(found.measurements, seconds=trials.budget.elapsed, history=tuple(trials.history))
    return replace(found, measurements=seen)


def _follow_leads(scout: Scout, trials: Trials) -> CodeResult:
    hints, fruitless = trials.hints, None
    lead = scout.first_lead()
    while lead:
        if lead.rate:
            return convolutional(lead)
        attempt = _attempt(lead, scout, trials)
        if attempt.better:
            lead = attempt.better
        elif attempt.checks:
            return _finish(attempt, trials)
        else:
            if fruitless is None or (lead.framing.marker and not fruitless.lead.framing.marker):
                fruitless = attempt
            lead = scout.next_lead(scan_until=LAST_LOOK_AT_GIVEN_LENGTH if hints.n else math.inf)
    if fruitless and hints.n:
        return describe(fruitless, hints)
    return nothing(scout.outline, fruitless.found if fruitless else None)


def _attempt(lead: Lead, scout: Scout, trials: Trials) -> Attempt:
    hints, before = trials.hints, scout.budget.spent
    scan_share = LOOKOUT_SHARE_AT_GIVEN_LENGTH if hints.n else LOOKOUT_SHARE

    def lookout(spent: float) -> Lead | None:
        if spent <= LOOKOUT_AFTER:
            return None
        start = before + LOOKOUT_HEAD_START
        return scout.next_lead(start + LOOKOUT_SHARE * spent, start + scan_share * spent)

    if trials.options.method == "auto" and not lead.recognised:
        lead = from_roots(lead, hints, trials.budget) or lead
    whole = (
        None if hints.n or lead.recognised else first_guess(lead.outline.descrambled(hints.scrambler), hints)
    )
    if whole is None or not lead.n < whole.n <= LONGEST_JOINED:
        return trials.run(lead, lookout)
    # A pattern in the payload can pass for short words. If they lead nowhere, the whole may be the word.
    short = trials.run(lead, lookout, patient=False)
    if short.complete or short.better:
        return short
    joined = trials.run(whole, budget=trials.budget.share(0.5))
    if joined.better or joined.checks <= short.checks * whole.n // lead.n:
        return short
    return replace(joined, broken_off=not joined.complete)


def _finish(attempt: Attempt, trials: Trials) -> CodeResult:
    if trials.hints.offset is None or attempt.broken_off:
        attempt = settle(trials, attempt)
    for step in (across_words, choose_line_coding, fit_word, header_first):
        attempt = step(trials, attempt)
    found = describe(attempt, trials.hints)
    assert found.code
    if not attempt.complete:
        return found
    code = with_algebraic(found.code)
    identity = identify(code, trials.hints.catalog)
    if not identity.circulant_size and not identity.generator_polynomial:
        identity = replace(identity, circulant_size=found.identity.circulant_size)
    return replace(found, code=code, identity=identity)
