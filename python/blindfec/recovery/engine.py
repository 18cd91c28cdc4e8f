"""The way in: from aligned frames to a CodeResult, by any method."""

from collections.abc import Callable
from dataclasses import replace

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.circulants import circulant_size
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.recovery.auto import run_auto
from blindfec.recovery.judgement import judge_code
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult
from blindfec.recovery.search import FEW_FRAMES, Search
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.verdict import conclude
from blindfec.recovery.words import from_code

__all__ = ["LONGEST", "judge_code", "search_frames"]

# The collision search numbers columns in 16 bits.
LONGEST = 65_000


def search_frames(
    frames: Floats,
    options: Options,
    budget: Budget,
    known: Code | None = None,
    on_improve: Callable[[CodeResult], None] | None = None,
) -> CodeResult:
    """Find the checks of frames given one a row. Those of `known` are verified again and built on."""
    count, n = frames.shape
    if n > LONGEST:
        raise InputError(f"a search takes frames of up to {LONGEST} symbols, not {n}")
    if options.k and options.k >= n:
        raise InputError(f"k must be below n, but k is {options.k} and n is {n}")
    if count < 2 or n < 2:
        reason = f"{count} frames of {n} symbols are too few to hold any evidence."
        return CodeResult(
            "none", reason, advice=(f"Capture a few thousand frames, or at least {2 * n + 64}.",)
        )
    search = Search(frames, options, budget)
    if known and known.width == n:
        size = circulant_size(known) if count <= FEW_FRAMES else None
        search.offer(from_code(known), guess=Symmetry(n, size, n) if size else None)
    outlook = None
    advice: tuple[str, ...] = ()

    def improved() -> None:
        if on_improve:
            on_improve(conclude(search))

    if options.method == "auto":
        outlook = run_auto(search, improved)
    else:
        from blindfec.recovery.paper import METHODS

        advice = METHODS[options.method](search, improved)
        search.lighten(0.01)
        if search.rank and not budget.stop.is_set():
            search.is_complete(len(frames) if count <= 8192 else 0)
    if search.completion.proven:
        search.lighten(0.3)
    result = conclude(search, outlook)
    return result if result.status == "complete" else replace(result, advice=(*advice, *result.advice))
