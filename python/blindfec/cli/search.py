"""From the command's options to a Recovery: what `recover` does, and `decode` when it has no code."""

import argparse
import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import Any

from blindfec.arrays import Floats
from blindfec.budget import Progress, clock
from blindfec.channel.symbols import cut
from blindfec.cli.arguments import capture_from, search_options
from blindfec.cli.messages import leftover_notes
from blindfec.cli.progress_line import ProgressLine
from blindfec.cli.supervisor import signals_set, supervise
from blindfec.codes.code import Code
from blindfec.io.captures.capture import Capture
from blindfec.io.captures.excerpt import Excerpt, take_excerpt
from blindfec.io.link_file import load_link
from blindfec.layers.base.signal import ComplexStream, Frames, Signal, Stream
from blindfec.layers.block.conversion import framed_code, layers_of
from blindfec.link.chain import Link
from blindfec.result import Recovery

READING_SHARE = 0.5  # of the time limit, so that an endless pipe is searched too
OFFSET_SHARE = 0.2  # of the search's time, to confirm an offset that was only assumed
FIRST_READING_SHARE = 0.5
WRITING_SECONDS = 0.2
# A search that overruns its limit is abandoned this much later.
OVERRUN_SECONDS, OVERRUN_SHARE = 5.0, 0.05


def recover_capture(args: argparse.Namespace) -> tuple[Recovery, Capture | None, Iterator[Floats]]:
    """Search the start of the capture. Also returns it, and every chunk from symbol 0, even of a pipe."""
    search = CaptureSearch(args, threading.Event(), replay=True)
    with signals_set(search.stop):
        recovery = search.run()
    if search.stop.is_set():
        raise KeyboardInterrupt
    return recovery, search.capture, search.chunks


class CaptureSearch:
    """One supervised search. `best` is always sound, and setting `stop` ends `run` promptly."""

    def __init__(self, args: argparse.Namespace, stop: threading.Event, *, replay: bool = False) -> None:
        self.stop = stop
        self.best: Recovery | None = None
        self.capture: Capture | None = None
        self.chunks: Iterator[Floats] = iter(())
        self._args, self._replay = args, replay
        self._deadline = args.started + args.time_limit
        self._line = ProgressLine(self._deadline)
        self._notes: list[str] = []
        self._hints: dict[str, Any] = {}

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
        args = self._args
        given = load_link(args.resume) if args.resume else None
        known, framing = (given and framed_code(given.layers)) or (None, None)
        self._hints = {"n": args.n or (known and known.n), "sync": args.sync or (framing and framing.marker)}
        self._line.update(Progress("reading the capture", 0, 0.0))
        capture = capture_from(args, None if self._replay else self._read_enough, "detect")
        self.capture = capture
        self._notes, n = capture.notes, self._hints["n"]
        rows = capture.n if n in (None, capture.n) and not self._hints["sync"] and not args.offset else None
        excerpt = self._read(capture, None if capture.is_complex else rows or n)
        packets = None if capture.n or n or self._hints["sync"] else capture.packet_lengths
        if capture.is_complex or packets or (given and not known):
            return self._attempt(_signal(excerpt.stretch, capture, given, bool(packets)), resume=given)
        if excerpt.best is not None:
            found = self._in_best_frames(excerpt, known, 0 if rows else args.offset)
        elif rows and capture.maybe_wrapped and not n:
            found = self._as_rows_or_stream(excerpt.stretch, rows)
        elif rows:
            found = self._attempt(cut(excerpt.stretch, rows), n=rows, resume=known)
        else:
            found = self._attempt(excerpt.stretch, offset=args.offset, resume=known)
        if rows and not n and found.n == rows and (found.code or found.status == "none"):
            self._notes.append(f"took each row as a frame, so n = {rows}; give -n if it is not")
        elif rows and not n:
            self._notes.append("joined the rows into one stream; give -n if they are frames")
        if found.code and found.framing and found.framing.n and not excerpt.note and not self._replay:
            self._notes += leftover_notes(found.framing, len(excerpt.stretch))
        return found

    def _as_rows_or_stream(self, stream: Floats, row: int) -> Recovery:
        """Try lines that tools may have wrapped both as frames and as a stream, likelier first."""
        readings = [(cut(stream, row), row), (stream, None)]
        (first, n), (second, other_n) = readings[::-1] if len(stream) % row else readings
        found = self._attempt(first, FIRST_READING_SHARE, n=n)
        if found.status == "complete" or self.stop.is_set():
            return found
        other = self._attempt(
            second, n=other_n, on_improve=lambda new: self._keep(max(found, new, key=_merit))
        )
        return max(found, other, key=_merit)

    def _attempt(self, symbols: Floats | Signal, share: float = 1.0, **more: Any) -> Recovery:
        from blindfec.api.recover import recover

        seconds = share * max(0.05, self._deadline - WRITING_SECONDS - clock())
        callbacks: dict[str, Any] = {
            "stop": self.stop,
            "on_progress": self._line.update,
            "on_improve": self._keep,
        }
        return recover(
            symbols, time_limit=seconds, **search_options(self._args) | self._hints | callbacks | more
        )

    def _in_best_frames(self, excerpt: Excerpt, known: Code | None, offset: int | None) -> Recovery:
        def keep(recovery: Recovery) -> None:
            self._keep(_placed(recovery, offset))

        assert excerpt.best is not None
        found = self._attempt(
            excerpt.best, 1 - OFFSET_SHARE * (offset is None), resume=known, on_improve=keep
        )
        keep(found)
        if offset is None and found.code is not None:
            # Chosen frames cannot be cut anew, so only the unbroken stretch can show a better offset.
            moved = self._attempt(excerpt.stretch, resume=found.code, on_improve=None)
            if moved.code is not None and moved.framing and moved.framing.offset:
                return moved
            if moved.code is None or self.stop.is_set():
                return _placed(found, None)
        return _placed(found, offset or 0)

    def _read_enough(self) -> bool:
        return self.stop.is_set() or clock() > self._args.started + READING_SHARE * self._args.time_limit

    def _read(self, capture: Capture, n: int | None) -> Excerpt:
        args = self._args
        chunks, taken = capture.chunks(), list[Floats]()

        def remembered() -> Iterator[Floats]:
            for chunk in chunks:
                taken.append(chunk)
                yield chunk

        if self._replay:
            excerpt = take_excerpt(remembered())
            self.chunks = chain(taken, chunks)
        else:
            back_to_back = None if self._hints["sync"] else n
            excerpt = take_excerpt(
                chunks, back_to_back, args.offset or 0, args.method, until=self._read_enough
            )
        if excerpt.note:
            self._notes.append(excerpt.note)
        return excerpt

    def _keep(self, recovery: Recovery) -> None:
        self.best = recovery


def _signal(symbols: Floats, capture: Capture, given: Link | None, packets: bool) -> Signal:
    if capture.is_complex:
        return ComplexStream(symbols)
    lengths = capture.packet_lengths
    return (
        Frames.cut_from(symbols, lengths)
        if lengths and (given.takes is Frames if given else packets)
        else Stream(symbols)
    )


def _merit(recovery: Recovery) -> tuple[bool, float]:
    """Completeness, then checks a symbol: words that straddle the rows give fewer."""
    return recovery.status == "complete", recovery.code.check_count / recovery.code.n if recovery.code else 0


def _placed(recovery: Recovery, offset: int | None) -> Recovery:
    """A result on chosen frames, as it applies to the capture. None is an offset of 0 that was assumed."""
    if recovery.framing and recovery.framing.n and offset:
        framing = replace(recovery.framing, offset=offset % recovery.framing.n)
        link = Link(layers_of(recovery.code, framing, recovery.identity)) if recovery.code else None
        return replace(recovery, framing=framing, link=link)
    if offset is None and recovery.status == "complete":
        return replace(
            recovery,
            status="partial",
            reason="Every check was found for frames that start at symbol 0, but that offset is unconfirmed.",
            advice=("Give --offset 0 if the capture starts with a whole codeword.",),
        )
    return recovery
