"""Run the engine on one lead after another, and pass on each result that betters the last."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from blindfec.budget import Budget
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.describe import describe
from blindfec.layers.block.edges import edge_stands_out
from blindfec.layers.block.lead import Attempt, Lead
from blindfec.layers.block.scouting.sighted import shorter_word
from blindfec.layers.block.watched import Watched
from blindfec.layers.block.words.framer import frame
from blindfec.recovery.engine import judge_code, search_frames
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult

LEAST_PATIENCE = 1.0  # work without a new check, or as much again as it took to get there

Lookout = Callable[[float], Lead | None]


@dataclass
class _Run:
    """What is known of one run of the engine while it lasts."""

    found: CodeResult | None = None
    improved_at: float = 0.0
    better: Lead | None = None


class Trials:
    """`history` holds (seconds, checks) over all runs."""

    def __init__(
        self, hints: Hints, options: Options, budget: Budget, on_improve: Callable[[CodeResult], None] | None
    ) -> None:
        self.hints, self.options, self.budget = hints, options, budget
        self.history: list[tuple[float, int]] = []
        self._on_improve = on_improve

    def run(
        self, lead: Lead, lookout: Lookout | None = None, patient: bool = True, budget: Budget | None = None
    ) -> Attempt:
        """Search until the code is complete, unless `lookout` finds a better lead before the first check.

        A search that has stalled is broken off if it is not `patient`, or if the offset looks wrong.
        """
        frames = frame(lead.outline.stream, lead.framing)
        if lead.recognised and lead.known:
            judged = judge_code(frames, lead.known)
            if judged.status == "complete" or (judged.code and lead.known.punctured):
                self._record(judged)
                return Attempt(lead, judged)
        run = _Run()

        def turn(spent: float) -> bool:
            if run.found is None:
                run.better = lookout(spent) if lookout else None
                return run.better is not None
            if spent - run.improved_at < max(LEAST_PATIENCE, run.improved_at):
                return False
            run.improved_at = spent
            return not patient or (self._may_move(lead) and edge_stands_out(run.found))

        def improved(found: CodeResult) -> None:
            run.better = run.better or (None if run.found else self._shorter(lead, found))
            run.found, run.improved_at = found, watched.spent
            if run.better:
                watched.call_off()
            elif self._record(found) and self._on_improve:
                self._on_improve(self._provisional(Attempt(lead, found)))

        watched = Watched(budget or self.budget, turn)
        # Each run gets its own seed, or one that goes on from another would repeat its trials.
        options = replace(self.options, seed=self.options.seed + len(self.history))
        found = search_frames(frames, options, watched, lead.known, improved)
        better = run.better or (None if run.found else self._shorter(lead, found))
        if not better:
            self._record(found)
        return Attempt(lead, found, watched.called_off, better)

    def _may_move(self, lead: Lead) -> bool:
        return self.hints.offset is None and self.options.method == "auto" and not lead.recognised

    def _shorter(self, lead: Lead, found: CodeResult) -> Lead | None:
        if self.hints.aligned and self.options.method != "auto":
            return None
        return shorter_word(lead, found, self.budget, any_length=not self.hints.n)

    def _record(self, found: CodeResult) -> bool:
        checks = found.code.check_count if found.code else 0
        better = checks > (self.history[-1][1] if self.history else 0)
        if better:
            self.history.append((self.budget.elapsed, checks))
        return better

    def _provisional(self, attempt: Attempt) -> CodeResult:
        found = describe(attempt, self.hints)
        if found.status == "complete" and self.hints.offset is None:
            return replace(found, status="partial", reason="The place of the words is still to be confirmed.")
        return found
