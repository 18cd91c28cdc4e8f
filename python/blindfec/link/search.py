"""The search for a link: one loop that shares the work among the ways to extend each partial link.

It knows no kind of layer by name. Each pair of a partial link and a layer's `find` is a task, and the next
slice of work goes to the task that has had least for its weight (Levin 1973). A guess lowers the weight
of all that lies behind it, and a proven layer raises it.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from types import GeneratorType

from blindfec.budget import Budget
from blindfec.errors import InputError, Notice
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames, Signal, Stream, symbol_count
from blindfec.layers.length.span import Span
from blindfec.layers.marker.extents import is_steady
from blindfec.layers.polarity import Inversion
from blindfec.layers.registry import layer_classes
from blindfec.limits import MOST_LAYERS
from blindfec.link.candidate import Candidate
from blindfec.link.chain import Link
from blindfec.link.known import known_proposals
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult

FIRST_SLICE = 0.003  # work that a new task is taken to have had, so that weight orders the first slices too
FRAMING_FIRST = 0.1  # of that, for layers that are no code: they are quick, and codes need their frames
LEAST_SLICE = 1e-4
PROVEN_GAIN = 8.0  # times the weight, behind a proven layer
RIVAL_GAIN, CLOSE_SHARE = 2.0, 0.9  # behind one that explains less than this share of what the best does
SHADOW_GAIN = 0.125
GROWING_GAIN, GROWING_WORK = 16.0, 1.0  # for a code that has just gained checks, and for how long at least
GUESS_LOSS, LARGEST_LOSS = 0.5, 1 / 32  # behind a guess: at least, and at most
GUESS_WORK, GUESS_WORK_A_SYMBOL = 0.15, 6e-7  # the most that one finder gets behind a mere guess
# A long, steady signal may hold words enough for the engine, whose cheap stages then most often end the
# whole search. So other finders wait for this much work.
LONG_CAPTURE, HEAD_START_A_SYMBOL, LONGEST_HEAD_START = 150_000, 1e-5, 2.0
ENGINE_SHARE = 0.3  # of all work on a long signal, until flags, a common marker or a code are found
KNOWN_LINK_WEIGHT = 64.0
# Work that is still given once a link is accepted. Rivals get more if the link leaves many frames
# unexplained, and what lies inside the link gets more while its output is not yet whole frames.
RIVAL_WORK, LOOSE_RIVAL_WORK = 0.4, 6.0
SETTLED_RIVAL_WORK = 0.05  # beside a whole code of known structure, which no other layer would name better
UNSTRUCTURED_RIVAL_WORK = 2.5  # beside a bare matrix, which may be another layer's code or a part of it
PLAINER_WORK = 1.0  # for the finder of that link's code, on the signals further out
INNER_WORK, UNFRAMED_INNER_WORK = 0.5, 12.0


class FinderFault(Notice):
    """A bug of ours, which the tests turn into an error."""


@dataclass(eq=False)
class _Task:
    candidate: Candidate
    proposals: Iterator[Proposal | None]
    weight: float  # of the candidate
    share: float = 1.0
    kind: type[Layer] | None = None  # whose `find` this is
    spent: float = FIRST_SLICE
    favoured_until: float = 0.0  # of `spent`, while its unfinished code still grows
    wanted_until: float = 0.0  # of `spent`, whatever link is accepted

    @property
    def follows_hints(self) -> bool:
        return bool(self.kind and self.kind.follows_hints)

    @property
    def turn(self) -> float:
        """The task with the lowest goes next."""
        return self.spent / (self.weight * self.share * GROWING_GAIN ** (self.spent < self.favoured_until))


class LinkSearch:
    """`best` is always a sound answer. `failure` is the engine's account of why it found no block code."""

    def __init__(self, signal: Signal, hints: Hints, options: Options, budget: Budget) -> None:
        self.best = self._root = Candidate(signal)
        self.failure: CodeResult | None = None
        self.uses_catalog = hints.catalog
        self.near_misses: list[str] = []  # what a finder saw but could not prove
        self._hints, self._options, self._budget = hints, options, budget
        self._queue: list[_Task] = []
        self._waiting: list[_Task] = []  # for the end of the engine's head start
        self._head_start = _head_start(signal)
        self._is_long = type(signal) is Stream and len(signal) >= LONG_CAPTURE
        self._framing = self._root  # the best chain without a code, whatever link is accepted
        self._finders = ExitStack()
        self._rival_work = self._inner_work = float("inf")
        # A length, an offset or one of the paper's methods asks for one block code and nothing else.
        told = hints.n or hints.offset is not None or options.k or options.method != "auto"
        self._one_code = bool(told) and type(signal) is Stream

    def run(
        self,
        on_improve: Callable[[], None] = lambda: None,
        given: Link | None = None,
        rows: Frames | None = None,
    ) -> None:
        """Go on from the `given` layers, if any. `rows` are the frames of a capture that came as rows."""
        self._start(given, rows)
        with self._finders:
            while self._queue or self._waiting:
                if self._budget.spent >= self._head_start or not self._queue:
                    self._queue, self._waiting = self._queue + self._waiting, []
                task = self._next_task()
                if not (self._is_wanted(task) and self._guarded(task, on_improve)):
                    self._queue.remove(task)

    @property
    def left_rivals(self) -> bool:
        """Whether the budget ended while a link that leaves much unexplained still had rivals to try."""
        return self._budget.exhausted and self._rival_work > 0 and self.best.is_loose

    def _next_task(self) -> _Task:
        # Messages that recur pass for markers, and must not starve the search for words that have none.
        if self._is_long and not (self.best.screened or self.best.proof.accepted):
            for task in self._queue:
                is_engine = task.follows_hints and task.candidate is self._root
                if is_engine and task.spent < ENGINE_SHARE * self._budget.spent:
                    return task
        return min(self._queue, key=lambda task: task.turn)

    def _start(self, given: Link | None, rows: Frames | None) -> None:
        root = self._root
        if given:
            self._hints = replace(self._hints, layers_given=True)
            start = root.extended(Proposal(given.layers, name=given.name), self._budget)
            if start:
                self._consider(start, lambda: None)
                self._branch(start, 1.0)
            return
        self._branch(root, 1.0, hinted=True)
        if self._one_code and rows is None:
            return
        start = root if rows is None else Candidate(rows, (Span(0, self._hints.n),), (0.0,))
        if self._hints.invert:
            start = start.extended(Proposal((Inversion(),)), self._budget) or start
        if self._hints.catalog and not (self._hints.marker or self._hints.scrambler):
            self._waiting.append(_Task(start, known_proposals(), 1.0, KNOWN_LINK_WEIGHT))
        self._branch(start, 1.0 if rows is None else PROVEN_GAIN, hinted=False)

    def _branch(self, candidate: Candidate, weight: float, hinted: bool | None = None) -> None:
        """A task for each class that takes the signal, or for those that do or do not follow the hints."""
        context = Context(self._hints, self._options, self._budget, candidate.layers, candidate.received)
        for kind in layer_classes() if len(candidate.layers) < MOST_LAYERS // 2 else ():
            follows = kind.follows_hints
            wanted = follows == hinted if hinted is not None else not (self._one_code and follows)
            wanted = wanted and not (kind.is_check and candidate.leaves_no_check)
            if wanted and type(candidate.signal) in (*kind.takes, *kind.also_searches):
                proposals = kind.find(candidate.signal, context)
                if isinstance(proposals, GeneratorType):  # it may hold threads
                    self._finders.enter_context(closing(proposals))
                task = _Task(candidate, proposals, weight, kind.search_share, kind)
                task.spent *= 1 if kind.is_check else FRAMING_FIRST
                (self._queue if follows else self._waiting).append(task)

    def _is_wanted(self, task: _Task) -> bool:
        best = self.best
        if self._budget.exhausted:
            # A finder that has begun may hold a result, which it gives when it sees that time is up.
            return task.follows_hints and (task.spent > FIRST_SLICE or task.candidate is self._root)
        if task.spent < task.wanted_until:
            return True
        guessed = not (task.candidate.proof.is_proven or task.candidate.screened)
        if guessed and task.spent > GUESS_WORK + GUESS_WORK_A_SYMBOL * symbol_count(task.candidate.signal):
            return False
        if not best.proof.accepted or best.provisional:
            return True
        return (self._inner_work if self._is_inside(task) else self._rival_work) > 0

    def _is_inside(self, task: _Task) -> bool:
        """Whether it looks inside the best link, or a reading that only a further code can tell from it."""
        best, candidate = self.best, task.candidate
        return candidate.descends_from(best) or (best.may_hold_codes and candidate.fits_as_well_as(best))

    def _guarded(self, task: _Task, on_improve: Callable[[], None]) -> bool:
        """A fault in one finder must not cost what the others find. Errors in the hints are the user's."""
        try:
            return self._advance(task, on_improve)
        except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
            if isinstance(error, InputError) and task.candidate is self._root and task.follows_hints:
                raise
            warnings.warn(
                f"a part of the search failed, and was left out: {error!r}", FinderFault, stacklevel=1
            )
            return False

    def _advance(self, task: _Task, on_improve: Callable[[], None]) -> bool:
        """Run one slice. Returns whether the task goes on."""
        before, was_late = self._budget.spent, self._budget.exhausted
        try:
            proposal = next(task.proposals)
        except StopIteration:
            return False
        finally:
            self._budget.spend(LEAST_SLICE)
        inside = self._is_inside(task)
        if proposal and proposal.covered:
            for other in self._outer_twins(task):
                other.weight = max(other.weight, task.weight)
        elif proposal and not proposal.layers:
            self.failure = self.failure or proposal.code_result
            self.near_misses += proposal.notes if task.candidate.proof.is_proven else ()
        elif proposal and (proposal.code_result or not was_late):
            self._take(task, proposal, on_improve)
        work = self._budget.spent - before
        task.spent += work
        if inside:
            self._inner_work -= work
        else:
            self._rival_work -= work
        return not was_late or bool(proposal and proposal.code_result)

    def _take(self, task: _Task, proposal: Proposal, on_improve: Callable[[], None]) -> None:
        has_rival = self.best.proof.accepted and not self.best.provisional
        alone = self._one_code or (self._budget.exhausted and not has_rival)
        candidate = task.candidate.without_last(proposal.replaces).extended(proposal, self._budget, alone)
        if candidate is None:
            return
        if proposal.sole:
            kept = (other for other in self._queue if not other.candidate.descends_from(task.candidate))
            self._queue = [task, *kept]
        self._consider(candidate, on_improve)
        if candidate is self.best and candidate.proof.accepted and _may_be_found_sooner(task, candidate):
            for other in self._outer_twins(task):
                other.wanted_until = other.wanted_until or PLAINER_WORK
                other.weight = max(other.weight, task.weight * PROVEN_GAIN)
        if candidate is self.best and candidate.proof.accepted and not task.follows_hints:
            for other in self._filtered_twins(task):
                other.wanted_until = max(other.wanted_until, min(PLAINER_WORK, 2 * task.spent))
        if candidate.provisional:
            task.favoured_until = 2 * task.spent + GROWING_WORK
            if candidate.may_overtake(self.best) and not self._one_code:
                self._rival_work = max(self._rival_work, LOOSE_RIVAL_WORK)
        elif not (alone and proposal.code_result):
            self._branch(candidate, task.weight * _gain(candidate, proposal, self.best))

    def _outer_twins(self, task: _Task) -> list[_Task]:
        """The same finder, on each signal that this task's has come from."""
        alike = (other for other in self._queue if other.kind is task.kind and other is not task)
        return [other for other in alike if task.candidate.descends_from(other.candidate)]

    def _filtered_twins(self, task: _Task) -> list[_Task]:
        """The same finder on like frames, since a part of a code may show through a filter."""
        ours = task.candidate
        alike = (other for other in self._queue if other.kind is task.kind and other is not task)
        return [
            other
            for other in alike
            if ours.has_frames_of(other.candidate)
            and other.candidate.proof.total > CLOSE_SHARE * ours.proof.total
        ]

    def _consider(self, candidate: Candidate, on_improve: Callable[[], None]) -> None:
        if not candidate.proof.check_bits and candidate.beats(self._framing):
            self._framing = candidate
            if self.best.proof.accepted and self.best.lacks_layers_of(candidate):
                self._rival_work = max(self._rival_work, LOOSE_RIVAL_WORK)
        if not candidate.beats(self.best):
            return
        former, self.best = self.best, candidate
        self._head_start *= candidate.provisional or not candidate.proof.accepted
        deeper = former.proof.accepted and candidate.descends_from(former)
        if not candidate.proof.accepted:
            return
        if not candidate.provisional and not (self._one_code and candidate.code_result):
            self._inner_work = UNFRAMED_INNER_WORK if candidate.may_hold_codes else INNER_WORK
        rival_work = (
            0.0 if self._one_code and candidate.code_result else _rival_work(candidate, self._framing)
        )
        if former.provisional and former.parent is not candidate.parent and former.may_overtake(candidate):
            rival_work = LOOSE_RIVAL_WORK
        is_open = former.may_hold_codes or candidate.ends_in_weak_check or candidate.may_be_structured
        self._rival_work = min(rival_work, self._rival_work) if deeper and not is_open else rival_work
        on_improve()


def _head_start(signal: Signal) -> float:
    if type(signal) is not Stream or len(signal) < LONG_CAPTURE or not is_steady(signal.values):
        return 0.0
    return min(LONGEST_HEAD_START, HEAD_START_A_SYMBOL * (len(signal) - LONG_CAPTURE))


def _may_be_found_sooner(task: _Task, found: Candidate) -> bool:
    """A filter turns a code into another, and fixed bits in a trellis code look like a marker before it."""
    before = task.candidate
    is_periodic = not (before.is_open_ended or before.proof.accepted)
    return not before.proof.is_proven or (is_periodic and found.layers[-1].wraps_codes)


def _rival_work(best: Candidate, framing: Candidate) -> float:
    """A link that lacks a proven framing may be that chain's code, misread, so rivals then get more."""
    if best.is_partial or best.is_open_ended or best.is_loose or best.lacks_layers_of(framing):
        return LOOSE_RIVAL_WORK
    if best.may_be_structured or best.ends_in_weak_check:
        return LOOSE_RIVAL_WORK
    if best.is_unstructured and best.is_plain_ldpc:
        return RIVAL_WORK
    if best.code_result:
        return UNSTRUCTURED_RIVAL_WORK if best.is_unstructured else SETTLED_RIVAL_WORK
    return RIVAL_WORK


def _gain(candidate: Candidate, proposal: Proposal, best: Candidate) -> float:
    """The weight of a partial link, beside that of the one that it extends."""
    assert candidate.parent
    if candidate is best or proposal.screened:
        return PROVEN_GAIN
    if candidate.proof.is_proven:
        if candidate.is_shadow_of(best):
            return SHADOW_GAIN
        return PROVEN_GAIN if candidate.proof.total > CLOSE_SHARE * best.proof.total else RIVAL_GAIN
    net = candidate.proof.total - candidate.parent.proof.total
    return min(RIVAL_GAIN, 2.0**net) if net > 0 else max(LARGEST_LOSS, min(GUESS_LOSS, 2.0**net))
