"""Run the engine on one candidate after another, in slices, and propose each result that betters the last."""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from blindfec.budget import Budget
from blindfec.layers.base.layer import Proposal
from blindfec.layers.block.candidate import Attempt, Candidate
from blindfec.layers.block.candidates.from_hits import shorter_word
from blindfec.layers.block.candidates.source import CandidateSource
from blindfec.layers.block.codec import Codec
from blindfec.layers.block.credibility import may_be_payload
from blindfec.layers.block.describe import describe
from blindfec.layers.block.edges import edge_stands_out
from blindfec.layers.block.evidence import block_evidence
from blindfec.layers.block.proposals import propose
from blindfec.layers.block.slips import has_slipped
from blindfec.layers.block.task import Task
from blindfec.layers.block.words.framer import frame
from blindfec.recovery.engine import CodeSearch, judge_code
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult

Result = TypeVar("Result")
Steps = Generator[Proposal | None, None, Result]  # yields as `Layer.find` does

RECOGNISED_BITS = 32.0  # beyond a fair model of payload, for a code from the catalogue or the root test
# Times the length squared. The engine sets up in one slice, so a mere guess pays first and waits its turn.
SETUP_WORK = 1e-8
STALL_WORK = 1.0  # a search has stalled after this much without a new check, or as much as it took till then
STALLS_TO_END = 4  # times the work that found the last check, unless the task has more patience
WORK_A_MARKER = 1 / 8  # frames at a period fix the length, so that even a few repay a longer search
# Once the engine has had this much work with no check, other candidates are searched beside it.
RIVALS_AFTER, RIVALS_HEAD_START = 2.0, 0.05
RIVALS_SHARE, SCAN_SHARE_AT_GIVEN_LENGTH = 0.3, 0.03
# Describing and weighing a provisional result takes time, so after the first they come at most this often.
NEWS_WORK, NEWS_SHARE = 0.5, 0.2


class EngineRunner:
    """`history` holds (seconds, checks) over all runs.

    Provisional results come only from the whole of the capture itself: any other reading may be wrong.
    """

    def __init__(self, task: Task, options: Options, budget: Budget) -> None:
        self.hints, self.options, self.budget, self._patience = task.hints, options, budget, task.patience
        self.stream, self._raw = task.sync.stream, task.raw
        self.history: list[tuple[float, int]] = []
        self._unproposed: Attempt | None = None
        self._proposed_at = -math.inf

    def run(
        self,
        candidate: Candidate,
        rivals: CandidateSource | None = None,
        patient: bool = True,
        budget: Budget | None = None,
    ) -> Steps[Attempt]:
        """Search until the code is complete, unless `rivals` has a better candidate before the first check.

        A search that has stalled is broken off if it is not `patient`, or if the offset looks wrong.
        """
        frames = frame(candidate.sync.stream, candidate.framing)
        if candidate.recognised and candidate.known:
            # Constant and skewed stretches meet any light check, and a root test, without proving either.
            codec = Codec(candidate.known, candidate.framing)
            if block_evidence(codec, frames, len(frames)) < RECOGNISED_BITS:
                return Attempt(candidate, CodeResult("none", "The frames do not obey that code."))
            judged = judge_code(frames, candidate.known)
            if judged.status == "complete" or (judged.code and candidate.known.punctured):
                self._record(judged)
                return Attempt(candidate, judged)
        if not (self.hints.n or candidate.known):
            self.budget.spend(SETUP_WORK * candidate.n**2)
            yield None
        # Each run gets its own seed, or one that goes on from another would repeat its trials.
        options = replace(self.options, seed=self.options.seed + len(self.history))
        own, rivals_start = (budget or self.budget).share(), rivals.budget.spent if rivals else 0.0
        search, latest = CodeSearch(frames, options, own, candidate.known), None
        gained_at, examined_at, patience, broken_off = 0.0, 0.0, self._patience_for(candidate), False
        with closing(search.steps()) as steps:
            for improved in steps:
                if improved and (found := search.result()).code:
                    if not latest and (shorter := self._shorter(candidate, found)):
                        return Attempt(candidate, found, True, shorter)
                    latest, gained_at = found, own.spent
                    if self._record(found) and self._raw and candidate.sync.origin is None:
                        self._unproposed = Attempt(candidate, found)
                if not latest and (better := (yield from self._rival(rivals, rivals_start, own.spent))):
                    return Attempt(candidate, search.result(), True, better)
                since = max(gained_at, examined_at)
                if latest and own.spent - since >= max(STALL_WORK, since):
                    examined_at, broken_off = own.spent, not patient or self._is_misplaced(candidate, latest)
                if broken_off or own.spent - gained_at > max(patience, STALLS_TO_END * gained_at):
                    break
                own.work = min(own.work, own.spent + self.budget.work_left)  # others spend from it too
                yield self._news()
        found = search.result()
        better = None if latest else self._shorter(candidate, found)
        if not better:
            self._record(found)
        return Attempt(candidate, found, broken_off, better)

    def doubts(self, found: CodeResult) -> bool:
        return may_be_payload(found, bool(self.hints.n), self._raw)

    def _patience_for(self, candidate: Candidate) -> float:
        sync = candidate.sync
        return max(self._patience, WORK_A_MARKER * len(sync.markers) if sync.base.period else 0.0)

    def _rival(self, rivals: CandidateSource | None, start: float, spent: float) -> Steps[Candidate | None]:
        if not rivals or spent <= RIVALS_AFTER:
            return None
        start += RIVALS_HEAD_START
        scan_share = SCAN_SHARE_AT_GIVEN_LENGTH if self.hints.n else RIVALS_SHARE
        return (yield from rivals.following(start + RIVALS_SHARE * spent, start + scan_share * spent))

    def _is_misplaced(self, candidate: Candidate, found: CodeResult) -> bool:
        if self.hints.offset is not None or self.options.method != "auto" or candidate.recognised:
            return False
        return edge_stands_out(found) or bool(found.code and has_slipped(candidate, found.code))

    def _shorter(self, candidate: Candidate, found: CodeResult) -> Candidate | None:
        if self.hints.aligned and self.options.method != "auto":
            return None
        return shorter_word(candidate, found, self.budget, any_length=not self.hints.n)

    def _record(self, found: CodeResult) -> bool:
        checks = found.code.check_count if found.code else 0
        better = checks > (self.history[-1][1] if self.history else 0)
        if better:
            self.history.append((self.budget.elapsed, checks))
        return better

    def _news(self) -> Proposal | None:
        """The best result so far, if it is new and one is due."""
        attempt, spent = self._unproposed, self.budget.spent
        if not attempt or spent - self._proposed_at < max(NEWS_WORK, NEWS_SHARE * self._proposed_at):
            return None
        self._unproposed, self._proposed_at = None, spent
        if self.doubts(attempt.found):
            return None
        found = describe(attempt, self.hints)
        if found.status == "complete" and self.hints.offset is None:
            found = replace(
                found, status="partial", reason="The place of the words is still to be confirmed."
            )
        return propose(self.with_history(found), attempt.candidate.sync, provisional=True)

    def with_history(self, found: CodeResult) -> CodeResult:
        seen = replace(found.measurements, seconds=self.budget.elapsed, history=tuple(self.history))
        return replace(found, measurements=seen)
