"""Move the words to the start that gives the most checks. A tie leaves them where they are."""

from collections.abc import Iterator
from dataclasses import replace

from blindfec.layers.block.candidate import Attempt, Candidate, code_of
from blindfec.layers.block.edges import bare_edges, field_columns, possible_cuts
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.slips import has_slipped, without_slips
from blindfec.recovery.result import CodeResult

OPENING_WORDS = 384  # enough to verify a check, and few enough that they may hold no slip
UNCONFIRMED = "Every check was found for words that start here, but another offset may give more."


def settle(runner: EngineRunner, best: Attempt) -> Steps[Attempt]:
    """Try each start that the checks allow, and search on at the best."""
    tried, unconfirmed = {best.candidate.start}, False
    while best.found.code:
        candidate = next(
            (candidate for candidate in _moves(runner, best) if candidate.start not in tried), None
        )
        if runner.budget.exhausted:
            unconfirmed |= candidate is not None
            break
        if candidate is None:
            if not best.broken_off:
                break
            resumed = yield from in_step(runner, best)
            if resumed is best:
                resumed = yield from _from_the_opening(runner, best)
            if resumed is not best:
                best, tried = resumed, {resumed.candidate.start}
                continue
            resumed = yield from runner.run(replace(best.candidate, known=best.found.code, may_slip=False))
            best = resumed if resumed.checks >= best.checks else replace(best, broken_off=False)
            continue
        tried.add(candidate.start)
        other = yield from runner.run(candidate, patient=best.complete)
        if other.checks > best.checks:
            best, unconfirmed = other, False
        elif other.checks == best.checks and not other.complete:
            unconfirmed |= not other.broken_off
    if best.complete and unconfirmed:
        advice = (f"Give --offset {best.candidate.framing.offset} if that is right, or a longer time limit.",)
        return replace(best, found=replace(best.found, status="partial", reason=UNCONFIRMED, advice=advice))
    return best


def in_step(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    """The attempt again on the whole stream without its slips, if it has some or only an excerpt was used."""
    candidate, code = attempt.candidate, attempt.found.code
    excerpt = candidate.sync.origin is not None
    if not code or not (excerpt or (runner.hints.offset is None and has_slipped(candidate, code))):
        return attempt
    mended = yield from without_slips(candidate, code, runner.stream, runner.budget)
    again = (yield from runner.run(mended)) if mended else None
    if again and not again.better and (excerpt or again.checks + again.complete > attempt.checks):
        return again
    # What holds in an excerpt alone is not stated.
    return replace(attempt, found=CodeResult("none", "")) if excerpt else attempt


def _from_the_opening(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    """Most checks of a quasi-cyclic code hold after a slip, and so hide it. An excerpt shows the rest."""
    candidate, size = attempt.candidate, OPENING_WORDS * attempt.candidate.n
    sync = candidate.sync
    if (
        sync.base.marker
        or not candidate.may_slip
        or runner.hints.offset is not None
        or len(sync.stream) < 2 * size
    ):
        return attempt
    opening = replace(
        candidate, sync=FrameSync(sync.stream[:size], sync.base, origin=0), known=attempt.found.code
    )
    other = yield from runner.run(opening, patient=False)
    if other.checks > attempt.checks:
        other = yield from in_step(runner, other)
    return other if other.checks > attempt.checks else attempt


def header_first(runner: EngineRunner, attempt: Attempt) -> Steps[Attempt]:
    """Fixed columns between two words fit either. Where nothing else decides, they open the later one."""
    candidate, code = attempt.candidate, attempt.found.code
    if (
        not code
        or candidate.sync.base.marker
        or candidate.recognised
        or not candidate.start
        or not attempt.complete
    ):
        return attempt
    trailing = bare_edges(code)[1]
    if not trailing or not field_columns(attempt.found, "fixed")[-trailing:].all():
        return attempt
    moved = candidate.resized(code, trailing, candidate.n)
    other = yield from runner.run(replace(moved, start=moved.start % candidate.n))
    return other if other.complete else attempt


def _moves(runner: EngineRunner, attempt: Attempt) -> Iterator[Candidate]:
    candidate, code = attempt.candidate, attempt.found.code
    if runner.hints.offset is not None or candidate.recognised or not code:
        return
    n, sync = candidate.n, candidate.sync
    for cut in possible_cuts(attempt.found):
        rows = [(row - cut) % n for row in code.rows]
        for start in sorted(
            {sync.first_start(n, candidate.start + move) for move in (cut, cut - n)}, key=abs
        ):
            if start >= -sync.spare_bits and sync.fits(n, start):
                yield replace(candidate, start=start, known=code_of(rows, n), words=None)
