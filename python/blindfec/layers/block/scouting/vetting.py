"""A sighting becomes a lead only if it suits the hints and the verifier accepts one of its checks."""

from dataclasses import replace

from blindfec.budget import Budget
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.lead import Lead
from blindfec.layers.block.scouting import scan
from blindfec.layers.block.scouting.outlines import as_differential
from blindfec.layers.block.scouting.sighted import follow_up
from blindfec.layers.block.watched import Watched
from blindfec.recovery.engine import search_frames
from blindfec.recovery.options import Options

VERIFYING_WORK = 0.3
DIFFERENTIAL_LOOKS = 8


def vetted(lead: Lead, hints: Hints, budget: Budget) -> Lead | None:
    if lead.rate:
        return _unless_differential(lead, hints, budget)
    if hints.offset is not None and not lead.outline.base.marker and lead.start:
        return None
    if hints.n and lead.n != hints.n:
        if hints.n % lead.n or not lead.known:
            return None
        lead = lead.resized(lead.known, 0, hints.n)
    if not lead.outline.fits(lead.n, lead.start):
        return None
    if lead.framing.words == 1 and lead.outline.base.scrambler != hints.scrambler:
        # A lone word shows its checks under any scrambler, so the one that was tried is no finding.
        lead = replace(lead, outline=lead.outline.descrambled(hints.scrambler))
    watched = Watched(budget.share(work=VERIFYING_WORK), lambda spent: False)
    found = search_frames(lead.sample(), Options(jobs=1), watched, lead.known, lambda _: watched.call_off())
    return lead if found.code else None


def _unless_differential(lead: Lead, hints: Hints, budget: Budget) -> Lead | None:
    """Differential coding joins short words into what looks like a convolutional code."""
    if lead.outline.base.differential:
        return lead if lead.outline.base.marker else None
    changes = as_differential(lead.outline)
    for glance in scan.looks(changes, [lead.n], DIFFERENTIAL_LOOKS) if changes else ():
        for stride, checks in glance.take((0, 0))[:1]:
            block = follow_up(glance.outline, checks, stride, budget)
            if block and not block.rate:
                return vetted(block, hints, budget) or lead
    return lead
