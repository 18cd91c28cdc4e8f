"""A hit becomes a candidate only if it suits the hints and the verifier accepts one of its checks."""

from contextlib import closing
from dataclasses import replace

from blindfec.budget import Budget
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.candidates import strides
from blindfec.layers.block.candidates.from_hits import follow_up
from blindfec.layers.block.candidates.syncs import as_differential
from blindfec.recovery.engine import CodeSearch
from blindfec.recovery.options import Options

VERIFYING_WORK = 0.3  # lets the engine find a check of its own where the hits were only nearly right
DIFFERENTIAL_SEARCHES = 8


def vetted(candidate: Candidate, hints: Hints, budget: Budget) -> Candidate | None:
    if candidate.convolutional:
        return _unless_differential(candidate, hints, budget)
    if hints.offset is not None and not candidate.sync.base.marker and candidate.start:
        return None
    if hints.n and candidate.n != hints.n:
        if hints.n % candidate.n or not candidate.known:
            return None
        candidate = candidate.resized(candidate.known, 0, hints.n)
    if not candidate.sync.fits(candidate.n, candidate.start):
        return None
    if candidate.framing.words == 1 and candidate.sync.base.scrambler != hints.scrambler:
        # A lone word shows its checks under any scrambler, so the one that was tried is no finding.
        candidate = replace(candidate, sync=candidate.sync.descrambled(hints.scrambler))
    search = CodeSearch(
        candidate.sample(), Options(jobs=1), budget.share(work=VERIFYING_WORK), candidate.known
    )
    with closing(search.steps()) as steps:
        any(steps)  # until the first check
    return candidate if search.result().code else None


def _unless_differential(candidate: Candidate, hints: Hints, budget: Budget) -> Candidate | None:
    """Differential coding joins short words into what looks like a convolutional code."""
    if candidate.sync.base.differential:
        return candidate if candidate.sync.base.marker else None
    changes = as_differential(candidate.sync)
    for test in strides.quick_tests(changes, [candidate.n], DIFFERENTIAL_SEARCHES) if changes else ():
        for stride, checks in test.run((0, 0))[:1]:
            block = follow_up(test.sync, checks, stride, budget)
            if block and not block.convolutional:
                return vetted(block, hints, budget) or candidate
    return candidate
