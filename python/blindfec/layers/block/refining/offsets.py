"""Move the words to the start that gives the most checks. A tie leaves them where they are."""

from collections.abc import Iterator
from dataclasses import replace

from blindfec.layers.block.edges import bare_edges, field_columns, possible_cuts
from blindfec.layers.block.lead import Attempt, Lead, code_of
from blindfec.layers.block.trials import Trials

UNCONFIRMED = "Every check was found for words that start here, but another offset may give more."


def settle(trials: Trials, best: Attempt) -> Attempt:
    """Try each start that the checks allow, and search on at the best."""
    tried, unconfirmed = {best.lead.start}, False
    while best.found.code:
        lead = next((lead for lead in _moves(trials, best) if lead.start not in tried), None)
        if trials.budget.exhausted:
            unconfirmed |= lead is not None
            break
        if lead is None:
            if not best.broken_off:
                break
            resumed = trials.run(replace(best.lead, known=best.found.code))
            best = resumed if resumed.checks >= best.checks else replace(best, broken_off=False)
            continue
        tried.add(lead.start)
        other = trials.run(lead, patient=best.complete)
        if other.checks > best.checks:
            best, unconfirmed = other, False
        elif other.checks == best.checks and not other.complete:
            unconfirmed |= not other.broken_off
    if best.complete and unconfirmed:
        advice = (f"Give --offset {best.lead.framing.offset} if that is right, or a longer time limit.",)
        return replace(best, found=replace(best.found, status="partial", reason=UNCONFIRMED, advice=advice))
    return best


def header_first(trials: Trials, attempt: Attempt) -> Attempt:
    """Fixed columns between two words fit either. Where nothing else decides, they open the later one."""
    lead, code = attempt.lead, attempt.found.code
    if not code or lead.outline.base.marker or lead.recognised or not lead.start or not attempt.complete:
        return attempt
    trailing = bare_edges(code)[1]
    if not trailing or not field_columns(attempt.found, "fixed")[-trailing:].all():
        return attempt
    moved = lead.resized(code, trailing, lead.n)
    other = trials.run(replace(moved, start=moved.start % lead.n))
    return other if other.complete else attempt


def _moves(trials: Trials, attempt: Attempt) -> Iterator[Lead]:
    lead, code = attempt.lead, attempt.found.code
    if trials.hints.offset is not None or lead.recognised or not code:
        return
    n, outline = lead.n, lead.outline
    for cut in possible_cuts(attempt.found):
        rows = [(row - cut) % n for row in code.rows]
        for start in sorted({outline.first_start(n, lead.start + move) for move in (cut, cut - n)}, key=abs):
            if start >= -outline.spare_bits and outline.fits(n, start):
                yield replace(lead, start=start, known=code_of(rows, n), words=None)
