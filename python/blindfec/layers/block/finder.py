"""Find a block code in a signal: take candidates for its words, run the engine on them, and refine."""

import math
from contextlib import closing
from dataclasses import replace

from blindfec.codes.identify import identify, with_algebraic
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Signal
from blindfec.layers.block.candidate import Attempt, Candidate
from blindfec.layers.block.candidates.recognised import from_roots
from blindfec.layers.block.candidates.source import CandidateSource
from blindfec.layers.block.candidates.syncs import first_guess
from blindfec.layers.block.describe import describe, nothing, overlapping
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.proposals import propose
from blindfec.layers.block.refining.header import fit_word
from blindfec.layers.block.refining.line_coding import choose_line_coding
from blindfec.layers.block.refining.offsets import header_first, in_step, settle
from blindfec.layers.block.refining.scrambling import with_solved_scrambler
from blindfec.layers.block.refining.unbroken import without_marker
from blindfec.layers.block.refining.word_runs import LONGEST_JOINED, across_words
from blindfec.layers.block.runner import EngineRunner, Steps
from blindfec.layers.block.task import is_covered, is_raw, task_for
from blindfec.layers.crc.search.lookalikes import is_from_descrambler
from blindfec.layers.manchester import pair_evidence
from blindfec.layers.marker.patterns import spell_marker
from blindfec.recovery.result import CodeResult

PAIRED_SYMBOLS = 1 << 16  # that are tested for Manchester pairs
SCAN_WORK_AT_GIVEN_LENGTH = 3.0  # for other offsets and a marker, once the engine has given up


def find_block(signal: Signal, context: Context) -> Steps[None]:
    """The last proposal is the verdict, and once the budget is spent it comes without a further pause."""
    with closing(_search(signal, context)) as proposals:
        for proposal in proposals:
            is_verdict = proposal and not proposal.provisional
            if is_verdict or not context.budget.exhausted:
                yield proposal


def _search(signal: Signal, context: Context) -> Steps[None]:
    """A failure is explained only for the capture itself."""
    if not is_raw(signal, context) and is_covered(context):
        yield Proposal((), covered=True)
        return
    task = task_for(signal, context)
    if task is None:
        if is_raw(signal, context):
            marker = spell_marker(context.hints.marker or "")
            reason = f"The marker {marker} is not in the capture, in either polarity."
            advice = "Check its bit order, or leave out --sync."
            yield Proposal((), code_result=CodeResult("none", reason, advice=(advice,)))
        return
    runner = EngineRunner(task, context.options, context.budget)
    with closing(CandidateSource(task, context.options, context.budget)) as source:
        found, sync = yield from _try_candidates(source, runner)
    generator = found.identity.generator_polynomial
    if generator and is_from_descrambler(int(generator, 16), context):
        return
    if unbroken := (yield from without_marker(found, context)):
        yield unbroken
    elif found.code or task.raw:
        yield propose(runner.with_history(found), sync)


def _try_candidates(source: CandidateSource, runner: EngineRunner) -> Steps[tuple[CodeResult, FrameSync]]:
    hints, fruitless = runner.hints, None
    candidate = yield from source.first()
    while candidate:
        if candidate.convolutional:
            return overlapping(candidate), candidate.sync
        # Any code lies behind that line code, and not here.
        if not hints.n and pair_evidence(candidate.sample().ravel()[:PAIRED_SYMBOLS]):
            return nothing(source.sync, None), source.sync
        attempt = yield from _attempt(candidate, source, runner)
        if attempt.better:
            candidate = attempt.better
            continue
        attempt = yield from in_step(runner, attempt)
        if attempt.checks:
            attempt = yield from _refined(attempt, runner)
            if runner.doubts(attempt.found):
                return nothing(source.sync, None), source.sync
            found = describe(attempt, hints)
            if not hints.n:
                found = yield from with_solved_scrambler(found, runner.budget)
            return _identified(found, hints.catalog), attempt.candidate.sync
        is_likelier = fruitless is None or (
            candidate.framing.marker and not fruitless.candidate.framing.marker
        )
        if is_likelier and not attempt.candidate.recognised and candidate.sync.origin is None:
            fruitless = attempt
        candidate = yield from source.following(scan_until=SCAN_WORK_AT_GIVEN_LENGTH if hints.n else math.inf)
    if fruitless and hints.n:
        return describe(fruitless, hints), source.sync
    return nothing(source.sync, fruitless.found if fruitless else None), source.sync


def _attempt(candidate: Candidate, source: CandidateSource, runner: EngineRunner) -> Steps[Attempt]:
    hints, whole = runner.hints, None
    if runner.options.method == "auto" and not candidate.recognised:
        candidate = from_roots(candidate, hints, runner.budget) or candidate
    if not hints.n and not candidate.recognised:
        whole = first_guess(candidate.sync.descrambled(hints.scrambler), hints)
    if whole is None or not candidate.n < whole.n <= LONGEST_JOINED:
        return (yield from runner.run(candidate, source))
    # A pattern in the payload can pass for short words. If they lead nowhere, the whole may be the word.
    short = yield from runner.run(candidate, source, patient=False)
    if short.complete or short.better:
        return short
    joined = yield from runner.run(whole, budget=runner.budget.share(0.5))
    if joined.better or joined.checks <= short.checks * whole.n // candidate.n:
        return short
    return replace(joined, broken_off=not joined.complete)


def _refined(attempt: Attempt, runner: EngineRunner) -> Steps[Attempt]:
    if runner.hints.offset is None or attempt.broken_off:
        attempt = yield from settle(runner, attempt)
    for step in (across_words, choose_line_coding, fit_word, header_first):
        attempt = yield from step(runner, attempt)
    return attempt


def _identified(found: CodeResult, catalog: bool) -> CodeResult:
    if not found.code or found.status != "complete":
        return found
    code = with_algebraic(found.code)
    identity = identify(code, catalog)
    if not identity.circulant_size and not identity.generator_polynomial:
        identity = replace(identity, circulant_size=found.identity.circulant_size)
    return replace(found, code=code, identity=identity)
