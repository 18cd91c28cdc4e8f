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
from blindfec.layers.polarity import Inversion
from blindfec.layers.registry import layer_classes
from blindfec.limits import MOST_LAYERS
from blindfec.link import allowances
from blindfec.link.allowances import LONG_CAPTURE, LONGEST_HEAD_START, LOOSE_RIVAL_WORK, PROVEN_GAIN
from blindfec.link.chain import Link
from blindfec.link.clean_words import clean_words
from blindfec.link.filters import has_needless_filter
from blindfec.link.known import known_continuations, known_proposals
from blindfec.link.partial_link import PartialLink
from blindfec.link.ranking import beats, fits_as_well_as, may_overtake
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult

FIRST_SLICE = 0.003  # work that a new task is taken to have had, so that weight orders the first slices too
FRAMING_FIRST = 0.1  # of that, for layers that are no code: they are quick, and codes need their frames
LEAST_SLICE = 1e-4
GROWING_GAIN, GROWING_WORK = 16.0, 1.0  # for a code that has just gained checks, and for how long at least
GUESS_WORK, GUESS_WORK_A_SYMBOL = 0.15, 6e-7  # the most that one finder gets behind a mere guess
ENGINE_SHARE = 0.3  # of all work on a long signal, until flags, a common marker or a code are found
KNOWN_LINK_WEIGHT = 64.0
PLAINER_WORK = 1.0  # for the finder of that link's code, on the signals further out


class FinderFault(Notice):
    """A bug of ours, which the tests turn into an error."""


@dataclass(eq=False)
class _Task:
    candidate: PartialLink
    proposals: Iterator[Proposal | None]
    weight: float  # of the candidate
    share: float = 1.0
    kind: type[Layer] | None = None  # whose `find` this is
    spent: float = FIRST_SLICE
    favoured_until: float = 0.0  # of `spent`, while its unfinished code still grows
    wanted_until: float = 0.0  # of `spent`, whatever link is accepted
    has_clean_words: bool = False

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
        self.best = self._root = PartialLink(signal)
        self.failure: CodeResult | None = None
        self.uses_catalog = hints.catalog
        self.near_misses: list[str] = []  # what a finder saw but could not prove
        self._hints, self._options, self._budget = hints, options, budget
        self._queue: list[_Task] = []
        self._waiting: list[_Task] = []  # for the end of the engine's head start
        self._head_start = allowances.head_start(signal)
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
                if self._is_engine(task) and task.spent < ENGINE_SHARE * self._budget.spent:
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
        start = root if rows is None else PartialLink(rows, (Span(0, self._hints.n),), (0.0,))
        if self._hints.invert:
            start = start.extended(Proposal((Inversion(),)), self._budget) or start
        if self._hints.catalog and not (self._hints.marker or self._hints.scrambler):
            self._waiting.append(_Task(start, known_proposals(), 1.0, KNOWN_LINK_WEIGHT))
        self._branch(start, 1.0 if rows is None else PROVEN_GAIN, hinted=False)

    def _branch(self, candidate: PartialLink, weight: float, hinted: bool | None = None) -> None:
        """A task for each class that takes the signal, or for those that do or do not follow the hints."""
        context = Context(self._hints, self._options, self._budget, candidate.layers, candidate.received)
        if hinted is not False and (known := known_continuations(candidate.signal, context)):
            self._queue.append(
                _Task(candidate, known, weight, KNOWN_LINK_WEIGHT, spent=0.0, wanted_until=LEAST_SLICE)
            )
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
        # A code that leaves the end of each frame open may be a header's, with the body's still to find.
        if self._is_engine(task) and best.is_open_ended and task.spent < PLAINER_WORK:
            return True
        guessed = not (task.candidate.proof.is_proven or task.candidate.screened)
        if guessed and task.spent > GUESS_WORK + GUESS_WORK_A_SYMBOL * symbol_count(task.candidate.signal):
            return False
        if not best.proof.accepted or best.provisional:
            return True
        return (self._inner_work if self._is_inside(task) else self._rival_work) > 0

    def _is_engine(self, task: _Task) -> bool:
        """Whether it is the block code's finder on the capture itself."""
        return task.follows_hints and task.candidate is self._root

    def _is_inside(self, task: _Task) -> bool:
        """Whether it looks inside the best link, or a reading that only a further code can tell from it."""
        best, candidate = self.best, task.candidate
        return candidate.descends_from(best) or (best.may_hold_codes and fits_as_well_as(candidate, best))

    def _guarded(self, task: _Task, on_improve: Callable[[], None]) -> bool:
        """A fault in one finder must not cost what the others find. Errors in the hints are the user's."""
        try:
            return self._advance(task, on_improve)
        except (ArithmeticError, AssertionError, LookupError, TypeError, ValueError) as error:
            if isinstance(error, InputError) and self._is_engine(task):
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
        if candidate is None or self._rests_on_needless_filter(candidate, proposal):
            return
        if proposal.sole:
            kept = (other for other in self._queue if not other.candidate.descends_from(task.candidate))
            self._queue = [task, *kept]
        self._consider(candidate, on_improve)
        if (
            candidate is self.best
            and candidate.proof.accepted
            and allowances.may_be_found_sooner(task.candidate, candidate)
        ):
            for other in self._outer_twins(task):
                other.wanted_until = other.wanted_until or PLAINER_WORK
                other.weight = max(other.weight, task.weight * PROVEN_GAIN)
        if candidate is self.best and candidate.proof.accepted and not candidate.provisional:
            for other in self._filtered_twins(task):
                other.wanted_until = max(other.wanted_until, min(PLAINER_WORK, 2 * task.spent))
        # The words of a weak code are only partly clean, and those of the code that they show are cleaner.
        if candidate is self.best and (task.has_clean_words or allowances.may_be_named(candidate, proposal)):
            self._look_for_structure(candidate, task.weight * PROVEN_GAIN)
        if candidate.provisional:
            task.favoured_until = 2 * task.spent + GROWING_WORK
            if self._waiting:
                self._head_start = min(max(self._head_start, task.favoured_until), 2 * LONGEST_HEAD_START)
            if may_overtake(candidate, self.best) and not self._one_code:
                self._rival_work = max(self._rival_work, LOOSE_RIVAL_WORK)
        elif not (alone and proposal.code_result):
            self._branch(candidate, task.weight * allowances.gain(candidate, proposal, self.best))

    def _look_for_structure(self, link: PartialLink, weight: float) -> None:
        if not (cleaned := clean_words(link, self._budget)):
            return
        framed, words = cleaned
        context = Context(self._hints, self._options, self._budget, framed.layers, framed.received)
        for kind in (kind for kind in layer_classes() if kind.names_matrices):
            finder = kind.find(words, context)
            self._queue.append(
                _Task(framed, finder, weight, spent=0.0, wanted_until=LEAST_SLICE, has_clean_words=True)
            )

    def _rests_on_needless_filter(self, candidate: PartialLink, proposal: Proposal) -> bool:
        """Bare matrices are left to the ranking, since a filter turns them into other matrices."""
        is_first_code = candidate.proof.accepted and not (
            candidate.parent and candidate.parent.proof.accepted
        )
        return is_first_code and not proposal.code_result and has_needless_filter(candidate, self._budget)

    def _outer_twins(self, task: _Task) -> list[_Task]:
        """The same finder, on each signal that this task's has come from."""
        alike = (other for other in self._queue if other.kind is task.kind and other is not task)
        return [other for other in alike if task.candidate.descends_from(other.candidate)]

    def _filtered_twins(self, task: _Task) -> list[_Task]:
        """The same finder on like frames, since a part of a code may show through a filter.

        The engine is slow, and is run again only behind fewer guesses.
        """
        most = task.candidate.proof.guesses - 1 if task.follows_hints else MOST_LAYERS
        alike = (other for other in self._queue if other.kind is task.kind and other is not task)
        alike = (other for other in alike if other.candidate.proof.guesses <= most)
        return [other for other in alike if allowances.is_close_twin(task.candidate, other.candidate)]

    def _consider(self, candidate: PartialLink, on_improve: Callable[[], None]) -> None:
        if not candidate.proof.check_bits and beats(candidate, self._framing):
            self._framing = candidate
            if self.best.proof.accepted and allowances.lacks_layers_of(self.best, candidate):
                self._rival_work = max(self._rival_work, LOOSE_RIVAL_WORK)
        if not beats(candidate, self.best):
            return
        former, self.best = self.best, candidate
        self._head_start *= candidate.provisional or not candidate.proof.accepted
        deeper = former.proof.accepted and candidate.descends_from(former)
        if not candidate.proof.accepted:
            return
        if not candidate.provisional and not (self._one_code and candidate.code_result):
            self._inner_work = allowances.inner_work(candidate)
        rival_work = (
            0.0
            if self._one_code and candidate.code_result
            else allowances.rival_work(candidate, self._framing)
        )
        if former.provisional and former.parent is not candidate.parent and may_overtake(former, candidate):
            rival_work = LOOSE_RIVAL_WORK
        is_open = former.may_hold_codes or allowances.invites_rivals(candidate)
        self._rival_work = min(rival_work, self._rival_work) if deeper and not is_open else rival_work
        on_improve()
