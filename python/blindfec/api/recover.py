"""The public `recover`: its arguments, checked and handed to the search."""

import math
import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.budget import Budget, Progress, using_jobs
from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.captures.arrays import open_array
from blindfec.layers.base.hints import Hints, read_input
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.block.conversion import framed_code
from blindfec.link.chain import Link
from blindfec.link.search import LinkSearch
from blindfec.link.verdict import conclude
from blindfec.recovery.options import Options
from blindfec.result import Recovery

NO_SYMBOLS = np.empty(0, np.float32)
MOST_PACKET_SYMBOLS = 1 << 20


def recover(
    symbols: ArrayLike | Signal,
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
    resume: Code | Link | None = None,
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
    """Find the link in a stream of soft symbols (positive for bit 1), or in frames given one a row.

    A list of packets of any lengths will do too, as will the complex points of a constellation.

    `n`, `k`, `offset`, `sync` (bits or 0xHEX), `invert` and `descramble` (a name, a polynomial or a
    file) are hints; whatever is left out is searched for. The search ends when it is complete, after
    `time_limit` seconds or `work_limit` units of work, or when `stop` is set, and its result is sound
    in each case. The checks or layers of `resume` are verified again and continued from. The last six
    arguments are the paper's N_GE, N_iter, t1, t2, M_s and noise variance, for its methods.
    """
    if not time_limit > 0 or not (work_limit is None or work_limit > 0):
        raise InputError("a limit on time or work must be above 0")
    budget = Budget(time_limit, work_limit or math.inf, stop or threading.Event(), on_progress)
    options = Options(
        method, k, seed, jobs, scheduler, eliminations, rounds, t1, t2, selected_frames, noise_variance
    )
    given = resume if isinstance(resume, Link) else None
    if given and (words := framed_code(given.layers)):
        given, resume, sync = None, words[0], sync or (words[1].marker if words[1] else None)
    signal = _as_signal(symbols)
    known = resume if isinstance(resume, Code) else None
    real = NO_SYMBOLS if signal is not None or isinstance(symbols, Stream | Frames) else symbols
    stream, hints = read_input(real, n, offset, sync, invert, descramble, catalog, known)
    rows = None
    if hints.n and _may_be_packets(stream, hints, options):
        rows = Frames.cut_from(stream, [hints.n] * (len(stream) // hints.n))
    search = LinkSearch(Stream(stream) if signal is None else signal, hints, options, budget)

    def improved() -> None:
        if on_improve:
            on_improve(Recovery.of(conclude(search, budget, final=False)))

    with using_jobs(jobs):
        search.run(improved, given, rows)
        return Recovery.of(conclude(search, budget))


def _as_signal(symbols: ArrayLike | Signal) -> Signal | None:
    """Packets of unequal lengths, and constellations. None for real symbols in a stream or in rows."""
    if isinstance(symbols, Stream | Frames):
        return symbols
    if isinstance(symbols, np.ndarray) and symbols.dtype.kind not in "cO":
        return None
    capture = open_array(symbols, complex_symbols="detect")
    values = np.concatenate(list(capture.chunks()))
    if capture.is_complex:
        return ComplexStream(values)
    return Frames.cut_from(values, lengths) if (lengths := capture.packet_lengths) and not capture.n else None


def _may_be_packets(stream: Floats, hints: Hints, options: Options) -> bool:
    """Rows may be packets under a CRC or a Reed-Solomon code, which need far fewer than the engine."""
    return (
        hints.aligned
        and options.method == "auto"
        and not (options.k or hints.resume)
        and len(stream) <= MOST_PACKET_SYMBOLS
    )
