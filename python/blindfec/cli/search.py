"""From the command's options to a Recovery: what `recover` does, and `decode` when it has no code."""

import argparse
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

from blindfec.budget import Progress
from blindfec.channel.best_frames import Floats
from blindfec.cli.arguments import capture_from, search_options
from blindfec.cli.progress import ProgressLine
from blindfec.cli.supervisor import signals_set, supervise
from blindfec.io.codes import load_framed_code
from blindfec.io.excerpt import Excerpt, take_excerpt
from blindfec.recovery.result import Recovery

READING_SHARE = 0.5  # of the time limit, so that an endless pipe is searched too
OFFSET_SHARE = 0.2  # of the search's time, to confirm an offset that was only assumed
WRITING_SECONDS = 0.2
# A search that overruns its limit, as one that is still compiling does, is abandoned this much later.
OVERRUN_SECONDS, OVERRUN_SHARE = 5.0, 0.05


def recover_capture(args: argparse.Namespace) -> tuple[Recovery, Iterator[Floats]]:
    """Search the start of the capture. Also returns every chunk of it from symbol 0, even of a pipe."""
    search = CaptureSearch(args, replay=True)
    with signals_set(search.stop):
        recovery = search.run()
    if search.stop.is_set():
        raise KeyboardInterrupt
    return recovery, search.chunks


class CaptureSearch:
    """One supervised search. `best` is always sound, and setting `stop` ends `run` promptly."""

    def __init__(self, args: argparse.Namespace, *, replay: bool = False) -> None:
        self.stop = threading.Event()
        self.best: Recovery | None = None
        self.chunks: Iterator[Floats] = iter(())
        self._args, self._replay = args, replay
        self._deadline = args.started + args.time_limit
        self._line = ProgressLine(self._deadline)
        self._notes: list[str] = []

    def run(self, on_tick: Callable[[], None] = lambda: None) -> Recovery:
        def tick() -> None:
            self._line.draw()
            on_tick()

        latest = self._deadline + OVERRUN_SECONDS + OVERRUN_SHARE * self._args.time_limit
        with closing(self._line):
            recovery = supervise(self._search, self.stop, latest, tick) or self.best
        cause = "a signal" if self.stop.is_set() else "the time limit"
        recovery = recovery or Recovery("none", f"Stopped by {cause} before any check was verified.")
        stopped = ["stopped early by a signal"] if self.stop.is_set() else []
        return replace(recovery, notes=(*self._notes, *recovery.notes, *stopped))

    def _search(self) -> Recovery:
        from blindfec.blind.pipeline import recover

        args = self._args
        known, framing = load_framed_code(args.resume) if args.resume else (None, None)
        self._line.update(Progress("reading the capture", 0, 0.0))
        excerpt, n, offset = self._read(
            args.n or (known.n if known else None), bool(framing and framing.marker)
        )
        options = search_options(args) | {"stop": self.stop, "on_progress": self._line.update}

        def attempt(symbols: Floats, share: float = 1.0, **more: Any) -> Recovery:
            seconds = share * max(0.05, self._deadline - WRITING_SECONDS - time.monotonic())
            return recover(symbols, n, time_limit=seconds, **options, **more)

        if excerpt.best is None:
            return attempt(excerpt.stretch, offset=offset, resume=known, on_improve=self._keep)

        def keep(recovery: Recovery) -> None:
            self._keep(_placed(recovery, offset))

        share = 1 - OFFSET_SHARE * (offset is None)
        found = attempt(excerpt.best, share, resume=known, on_improve=keep)
        keep(found)
        if offset is None and found.code is not None:
            # Chosen frames cannot be cut anew, so only the unbroken stretch can show a better offset.
            moved = attempt(excerpt.stretch, resume=found.code)
            if moved.code is not None and moved.framing and moved.framing.offset:
                return moved
            if moved.code is None or self.stop.is_set():
                return _placed(found, None)
        return _placed(found, offset or 0)

    def _read(self, n: int | None, marked: bool) -> tuple[Excerpt, int | None, int | None]:
        args = self._args
        enough = args.started + READING_SHARE * args.time_limit

        def late() -> bool:
            return self.stop.is_set() or time.monotonic() > enough

        capture = capture_from(args, None if self._replay else late)
        self._notes, offset = capture.notes, args.offset
        if capture.n and n in (None, capture.n) and not args.sync and not marked and not offset:
            n, offset = capture.n, 0
        chunks, taken = capture.chunks(), list[Floats]()

        def remembered() -> Iterator[Floats]:
            for chunk in chunks:
                taken.append(chunk)
                yield chunk

        if self._replay:
            excerpt = take_excerpt(remembered())
            self.chunks = chain(taken, chunks)
        else:
            back_to_back = None if args.sync or marked else n
            excerpt = take_excerpt(chunks, back_to_back, offset or 0, args.method, until=late)
        if excerpt.note:
            self._notes.append(excerpt.note)
        return excerpt, n, offset

    def _keep(self, recovery: Recovery) -> None:
        self.best = recovery


def _placed(recovery: Recovery, offset: int | None) -> Recovery:
    """A result on chosen frames, as it applies to the capture. None is an offset of 0 that was assumed."""
    if recovery.framing and offset:
        return replace(recovery, framing=replace(recovery.framing, offset=offset % recovery.framing.n))
    if offset is None and recovery.status == "complete":
        return replace(
            recovery,
            status="partial",
            reason="Every check was found for frames that start at symbol 0, but that offset is unconfirmed.",
            advice=("Give --offset 0 if the capture starts with a whole codeword.",),
        )
    return recovery
