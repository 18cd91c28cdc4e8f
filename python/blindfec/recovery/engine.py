"""The engine's entry points: from aligned frames to a CodeResult, by any method."""

from collections.abc import Callable, Generator
from dataclasses import replace

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.circulants import circulant_size
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.recovery.auto import run_auto
from blindfec.recovery.doubtful_rows import without_doubts
from blindfec.recovery.known_code import judge_code
from blindfec.recovery.options import Options
from blindfec.recovery.planning.reach import Reach
from blindfec.recovery.result import CodeResult
from blindfec.recovery.search import FEW_FRAMES, Search
from blindfec.recovery.stepping import SteppedBudget
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.verdict import conclude
from blindfec.recovery.words import from_code

__all__ = ["LONGEST", "CodeSearch", "judge_code", "search_frames"]

LONGEST = 65_000  # the collision search numbers columns in 16 bits
MOST_EXAMINED = 8192  # frames that are all decoded to judge the result of one of the paper's methods
# Work without a lighter row, after which the basis is left as it is: on the way, and for the final H.
BRIEF_LIGHTENING, FINAL_LIGHTENING = 0.01, 0.3


class CodeSearch:
    """A search for the checks of frames given one a row. Those of `known` are verified again and built on.

    `steps` does the work in slices, and may be closed at any time. `result` is sound between any two.
    """

    def __init__(self, frames: Floats, options: Options, budget: Budget, known: Code | None = None) -> None:
        self._count, self._n = count, n = frames.shape
        if n > LONGEST:
            raise InputError(f"a search takes frames of up to {LONGEST} symbols, not {n}")
        if options.k and options.k >= n:
            raise InputError(f"k must be below n, but k is {options.k} and n is {n}")
        self._reach: Reach | None = None
        self._advice: tuple[str, ...] = ()
        budget = budget if options.method == "auto" else SteppedBudget(budget)
        self._search = Search(frames, options, budget) if min(count, n) >= 2 else None
        if self._search and known and known.width == n:
            size = circulant_size(known) if count <= FEW_FRAMES else None
            self._search.offer(from_code(known), guess=Symmetry(n, size, n) if size else None)

    def steps(self) -> Generator[bool, None, None]:
        """Yields after each slice of work: True if checks were added."""
        search = self._search
        if search is None:
            return
        if isinstance(search.budget, SteppedBudget):
            from blindfec.recovery.paper.methods import METHODS  # `auto` need not wait for these

            method = METHODS[search.options.method]
            self._advice = yield from search.budget.steps(lambda on_improve: method(search, on_improve))
            search.lighten(BRIEF_LIGHTENING)
            if search.rank and not search.budget.stop.is_set():
                search.is_complete(self._count if self._count <= MOST_EXAMINED else 0)
        else:
            self._reach = yield from run_auto(search)
        if search.completion.proven:
            search.lighten(FINAL_LIGHTENING)

    def result(self) -> CodeResult:
        if self._search is None:
            reason = f"{self._count} frames of {self._n} symbols are too few to hold any evidence."
            advice = f"Capture a few thousand frames, or at least {2 * self._n + 64}."
            return CodeResult("none", reason, advice=(advice,))
        found = conclude(self._search, self._reach)
        return found if found.status == "complete" else replace(found, advice=(*self._advice, *found.advice))


def search_frames(
    frames: Floats,
    options: Options,
    budget: Budget,
    known: Code | None = None,
    on_improve: Callable[[CodeResult], None] | None = None,
) -> CodeResult:
    """Run a CodeSearch to its end."""
    search = CodeSearch(frames, options, budget, known)
    for improved in search.steps():
        if improved and on_improve:
            on_improve(without_doubts(search.result()))
    return without_doubts(search.result())
