"""The public `recover`: its arguments, checked and handed to the stages."""

import math
import threading
from collections.abc import Callable

from numpy.typing import ArrayLike

from blindfec.budget import Budget, Progress
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.layers.base.hints import read_input
from blindfec.layers.block.stages import investigate
from blindfec.layers.block.trials import Trials
from blindfec.recovery.options import Options
from blindfec.result import Recovery


def recover(
    symbols: ArrayLike,
    n: int | None = None,
    k: int | None = None,
    method: str = "auto",
    *,
    offset: int | None = None,
    sync: str | None = None,
    invert: bool = False,
    descramble: str | None = None,
    catalog: bool = True,
    time_limit: float = 120.0,
    work_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: Code | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_improve: Callable[[Recovery], None] | None = None,
    eliminations: int | None = None,
    rounds: int | None = None,
    t1: float | None = None,
    t2: float | None = None,
    selected_frames: int | None = None,
    noise_variance: float | None = None,
) -> Recovery:
    """Find the code in a stream of soft symbols (positive for bit 1), or in frames given one a row.

    `n`, `k`, `offset`, `sync` (bits or 0xHEX), `invert` and `descramble` (a name, a polynomial or a
    file) are hints; whatever is left out is searched for. The search ends when it is complete, after
    `time_limit` seconds or `work_limit` units of work, or when `stop` is set, and its result is sound
    in each case. The checks of `resume` are verified again and continued from. The last six arguments
    are the paper's N_GE, N_iter, t1, t2, M_s and noise variance, for its methods.
    """
    if not time_limit > 0 or not (work_limit is None or work_limit > 0):
        raise InputError("a limit on time or work must be above 0")
    budget = Budget(time_limit, work_limit or math.inf, stop or threading.Event(), on_progress)
    options = Options(
        method, k, seed, jobs, scheduler, eliminations, rounds, t1, t2, selected_frames, noise_variance
    )
    stream, hints = read_input(symbols, n, offset, sync, invert, descramble, catalog, resume)
    improved = (lambda found: on_improve(Recovery.of(found))) if on_improve else None
    return Recovery.of(investigate(stream, Trials(hints, options, budget, improved)))
