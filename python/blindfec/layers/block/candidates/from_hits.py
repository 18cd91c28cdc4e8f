"""From checks that were seen at a stride, called hits, to a candidate."""

import numpy as np

from blindfec.arrays import Integers
from blindfec.budget import Budget
from blindfec.layers.block.candidate import Candidate, code_of
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.lengths.convolutional import LONGEST_SPAN, LONGEST_STEP, convolutional_rate
from blindfec.layers.block.lengths.quick_search import quick_search, quick_search_work
from blindfec.layers.block.lengths.repeats import (
    Repeat,
    confirmed,
    copies,
    least_step,
    own_stride,
    step_within,
)
from blindfec.layers.block.lengths.segments import Segments
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.recovery.result import CodeResult

FURTHER_SEARCHES, ENOUGH_CHECKS = 12, 48  # the more checks, the more exactly they show where words start
MANY_MARKERS = 128  # enough to test a check at each place of the payload apart
FOLLOW_UP_WORK = 0.02  # about the seconds that it takes


def follow_up(sync: FrameSync, hits: list[Integers], stride: int, budget: Budget) -> Candidate | None:
    """The length and start that the hits point to, or their step if they are convolutional."""
    checks = confirmed(sync.segments, hits, stride)
    if checks and sync.base.differential and not sync.base.marker:
        # The changes between two fixed levels add up to a constant, which is no check.
        levels = Segments.of([sync.stream[sync.base.offset :]], 1024 * stride)
        checks = [
            check for check in checks if confirmed(levels, [np.setxor1d(check - 1, check) + stride], stride)
        ]
    budget.spend(FOLLOW_UP_WORK * (0.1 + bool(checks)))
    if not checks:
        return None
    sync, n = _own_length(sync, checks[0], stride)
    candidate = _candidate_at(sync, checks, n, budget)
    return (
        _candidate_at(sync, checks, sync.payload, budget) if sync.payload and _alone(candidate) else candidate
    )


def shorter_word(
    candidate: Candidate, found: CodeResult, budget: Budget, any_length: bool
) -> Candidate | None:
    """A candidate at a divisor of the length, if checks that were found there repeat within the word.

    Unless `any_length` will do, only a convolutional code counts.
    """
    if not found.code or candidate.known or candidate.start < 0:
        return None
    spans = found.code.columns[found.code.starts[1:] - 1] - found.code.columns[found.code.starts[:-1]]
    if spans.min() > (max(candidate.n // 2, LONGEST_STEP) if any_length else LONGEST_SPAN):
        return None
    rows = found.code.rows
    checks = [rows[i].astype(np.int64) + candidate.start % candidate.n for i in np.argsort(spans)[:16]]
    if candidate.sync.payload:
        sync, step = _own_length(candidate.sync, checks[0], candidate.n)
    else:
        sync, step = candidate.sync, least_step(candidate.sync.segments, checks[0], candidate.n)
    if step > LONGEST_STEP and (step >= candidate.n or not any_length):
        return None
    shorter = _candidate_at(sync, checks, step, budget)
    return (
        shorter
        if shorter
        and (shorter.convolutional or (any_length and shorter.n < candidate.n and not _alone(shorter)))
        else None
    )


def _alone(candidate: Candidate | None) -> bool:
    """Whether a word is only a window in the payload, with no second one to bear out its length."""
    return bool(
        candidate
        and not candidate.convolutional
        and candidate.framing.words == 1
        and candidate.n < (candidate.sync.payload or 0)
    )


def _own_length(sync: FrameSync, check: Integers, stride: int) -> tuple[FrameSync, int]:
    """A check seen once after each marker says nothing of the stride: only its recurrence does."""
    segments, payload = sync.segments, sync.payload
    if not payload or len(segments.bounds) <= MANY_MARKERS:
        n = own_stride(segments, check, stride)
        recurs = not sync.base.marker or 3 * n <= segments.longest
        return sync, n if recurs else payload or segments.longest
    n, any_sign = (step_within(segments, check, payload, any_sign) for any_sign in (False, True))
    # A scrambler that runs on across the words gives the check another constant in each.
    if any_sign < n and not sync.base.scrambler:
        for descrambled in map(sync.descrambled, NAMED):
            if step_within(descrambled.segments, check, payload) == any_sign:
                return descrambled, any_sign
    return sync, n


def _candidate_at(sync: FrameSync, checks: list[Integers], n: int, budget: Budget) -> Candidate | None:
    repeat = _gathered(sync.segments, checks, n, budget)
    if n <= LONGEST_STEP:
        if convolutional_rate(sync.segments, repeat):
            return Candidate(sync, n, convolutional=True)
        if min(map(np.ptp, repeat.checks), default=0) >= n:
            return _at_longer_step(sync, n, budget)
    repeat = Repeat(n, [check for check in repeat.checks if check[-1] - check[0] < n])
    flush = [sync.payload % n] if sync.payload else []
    start = 0 if n == sync.payload else sync.first_start(n, repeat.boundary([0, *flush]))
    known = code_of(repeat.within(start), n)
    return Candidate(sync, n, start, known) if known and sync.fits(n, start) else None


def _at_longer_step(sync: FrameSync, n: int, budget: Budget) -> Candidate | None:
    """Some sums of a convolutional code's checks hold at every shift, and so hide its step."""
    for step in range(2 * n, LONGEST_STEP + 1, n):
        if convolutional_rate(sync.segments, _gathered(sync.segments, [], step, budget)):
            return Candidate(sync, step, convolutional=True)
    return None


def _gathered(segments: Segments, checks: list[Integers], n: int, budget: Budget) -> Repeat:
    """The checks, more from further quick searches, and all their copies."""
    rng = np.random.default_rng(n)
    for _ in range(FURTHER_SEARCHES):
        if len(checks) < ENOUGH_CHECKS and not budget.exhausted:
            checks = checks + confirmed(segments, quick_search(segments, n, rng), n)
            budget.spend(quick_search_work(n))
    return copies(segments, checks, n) if checks else Repeat(n, [])
