"""HDLC: frames between flags, with a 0 stuffed after five 1s, and bytes lowest bit first."""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs, spell, spread
from blindfec.errors import InputError, whole
from blindfec.layers.base.evidence import log2_choose
from blindfec.layers.base.flips import likeliest_flips
from blindfec.layers.base.layer import Context, Layer, Proposal, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal, Stream
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.polarity import Inversion
from blindfec.limits import LONGEST_FRAME

FLAG = "01111110"
_FLAGS = re.compile("0111111(?=0)")  # two flags may share a 0
SENT_FLAGS = 4
# An error can forge a flag inside a frame, so a weak frame is looked for across this many more.
FORGED_FLAGS = 2
# The spread of the magnitudes is about 0.36 in noise. Below these a stretch is worth mending, if it
# lies at a run of flags; and clearly a signal, wherever it lies.
MENDABLE_SPREAD, CLEAN_SPREAD = 0.3, 0.15
WEIGHED_FLAGS = 1 << 15
WHOLE_BYTES_BITS = 3
CHANCE_RUN_BITS = 4  # taken off each frame, so that chance runs in a long stream add up to nothing
USUAL_SHARE = 0.6  # of the stretches between lone flags, which must be frames
LEAST_EVIDENCE = 4.0
WORK_A_SYMBOL = 2e-8


@dataclass(frozen=True)
class Hdlc(Layer):
    """Frames of `shortest` to `longest` bytes, with their check sequence, which is the next layer's."""

    kind = "hdlc"
    needs_check = True  # the idle bytes of other protocols, such as KISS, pass for flags
    takes = (Stream, Frames)
    gives = Frames
    search_share = 4.0  # two transmitters in five use it

    shortest: int = 6
    longest: int = 4096

    def __post_init__(self) -> None:
        whole("the shortest HDLC frame", self.shortest, 1)
        whole("the longest HDLC frame", self.longest, self.shortest, LONGEST_FRAME // 16)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """Each frame with its flags. The link joins them where they go out as a stream."""
        assert isinstance(signal, Frames)
        if (signal.lengths % 8).any():
            raise InputError("an HDLC frame holds whole bytes")

        def stuffed(values: Floats) -> Floats:
            return signs(FLAG * SENT_FLAGS + spell(turn_bytes(values) > 0).replace("11111", "111110") + FLAG)

        return signal.mapped(stuffed)

    def receiver(self) -> Receiver:
        return _HdlcReceiver(self)

    def receive_frames(self, frames: Frames) -> Frames:
        inner = [(frame, self.receiver().push(Stream(frame.values), True)) for frame in frames]
        return Frames(
            tuple(
                replace(piece, place=frame.place, corrected=frame.corrected)
                for frame, pieces in inner
                if isinstance(pieces, Frames)
                for piece in pieces
            )
        )

    def describe(self) -> str:
        return "HDLC"

    def frame_bits(self, received: int | None) -> int | None:
        return None

    def weigh(self, received: Signal, output: Frames) -> float:
        return _evidence(_text(received), self.shortest)

    @classmethod
    def find(cls, signal: Signal, context: Context) -> Iterator[Proposal | None]:
        if context.after("hdlc") or (isinstance(signal, Frames) and not _has_check(context)):
            return
        for outer in ((), (Inversion(),)):
            text = _text(signal.mapped(np.negative) if outer else signal)
            context.budget.spend(WORK_A_SYMBOL * len(text))
            if _evidence(text, cls.shortest) > LEAST_EVIDENCE:
                yield Proposal((*outer, cls()), 1.0, screened=True)


def _has_check(context: Context) -> bool:
    """Flags in uncoded frames show in the stream as well, and are better found there."""
    return any(layer.is_check for layer in context.outer)


def _text(signal: Signal) -> str:
    return spell((signal.joined() if isinstance(signal, Frames) else signal).values > 0)


def _evidence(text: str, shortest: int) -> float:
    """Stretches that obey the stuffing rule and fill whole bytes: at runs of flags, or nearly all of them."""
    flags = [flag.start() for flag in islice(_FLAGS.finditer(text), WEIGHED_FLAGS)]
    spans = [(start, stop) for start, stop in pairwise(flags) if stop - start - 8 >= 8 * shortest]
    frames = [(start, stop) for start, stop in spans if _is_frame(text[start + 8 : stop])]
    placing = math.log2(len(text) + 1)
    runs = np.array([_run_of_flags(text, start, -8) + _run_of_flags(text, stop, 8) for start, stop in frames])
    at_runs = (8 * (runs - 1) + WHOLE_BYTES_BITS - placing - CHANCE_RUN_BITS).clip(0).sum()
    # Bytes of any payload lie whole bytes apart, so only frames that need their stuffing removed count here.
    stuffed = len({text[start:stop] for start, stop in frames if (stop - start) % 8})
    usual = len(frames) >= USUAL_SHARE * len(spans)
    return max(float(at_runs), usual * (WHOLE_BYTES_BITS * stuffed - log2_choose(len(spans), len(frames))))


def _run_of_flags(text: str, place: int, step: int, most: int = 4) -> int:
    return next((i for i in range(1, most) if not text.startswith(FLAG, max(0, place + i * step))), most)


def _is_frame(body: str) -> bool:
    return "111111" not in body and (len(body) - body.count("111110")) % 8 == 0


def _unstuffed(values: Floats, body: str) -> Floats:
    kept = np.delete(values, [zero.end() - 1 for zero in re.finditer("111110", body)])
    return turn_bytes(kept[: len(kept) & -8])


class _HdlcReceiver:
    def __init__(self, layer: Hdlc) -> None:
        self._shortest, self._longest = 8 * layer.shortest, 8 * layer.longest * 6 // 5
        self._held = Stream(np.empty(0, np.float32))
        self._next = 0  # no frame is still to come from a flag before this index

    def push(self, chunk: Stream, final: bool) -> Frames:
        held = self._held.followed_by(chunk)
        text = spell(held.values > 0)
        flags = [flag.start() for flag in _FLAGS.finditer(text, self._next)]
        frames, waiting = [], max(self._next, len(text) - len(FLAG))
        for index, start in enumerate(flags):
            ends = [
                end for end in flags[index + 1 : index + 2 + FORGED_FLAGS] if end - start <= self._longest
            ]
            seen_all = len(ends) > FORGED_FLAGS or len(text) > start + self._longest + 2 * len(FLAG)
            run = next((end for end in ends if text.startswith(FLAG * 2, end)), None)
            if not final and run is None and not (seen_all and len(text) >= max(ends, default=0) + 16):
                waiting = start
                break
            if ends and (frame := self._frame(held, text, start, [e for e in ends if e <= (run or e)], run)):
                frames.append(frame)
        used = max(0, waiting - len(FLAG))
        self._held = held.rest(used)
        self._next = waiting - used
        return Frames(tuple(frames))

    def _frame(self, held: Stream, text: str, start: int, ends: list[int], run: int | None) -> Frame | None:
        """What lies before the first of the flags at `ends`. Its rivals may run on while the signal does."""
        stop = reach = ends[0]
        for end in ends[1:]:
            if end - reach > 8 and spread(held.values[reach + 8 : end + 8]) > MENDABLE_SPREAD:
                break
            reach = end
        if reach - start - 8 < self._shortest or stop - start <= 8:
            return None
        values, body = held.values[start + 8 : stop], text[start + 8 : stop]
        at_run = (start >= 8 and text.startswith(FLAG, start - 8)) or run == stop
        noise = float(spread(values))
        rivals = None
        if noise < (MENDABLE_SPREAD if at_run else CLEAN_SPREAD):
            rivals = partial(self._rivals, held.values[start : reach + 8].copy(), stop - start)
        valid = len(body) >= self._shortest and _is_frame(body)
        if not valid and not rivals:
            return None
        doubtful = not (rivals or at_run)
        return Frame(_unstuffed(values, body), held.place(start + 8), rivals=rivals, doubtful=doubtful)

    def _rivals(self, window: Floats, stop: int) -> Iterator[Floats]:
        """The other frames that begin before `stop`, once the weakest symbols are flipped."""
        seen = {spell(window[8:stop] > 0)}
        for flipped in likeliest_flips(window):
            text = spell(flipped > 0)
            flags = [flag.start() for flag in _FLAGS.finditer(text)]
            for first, last in itertools.pairwise(flags):
                body = text[first + 8 : last]
                if first < stop and len(body) >= self._shortest and body not in seen and _is_frame(body):
                    seen.add(body)
                    yield _unstuffed(flipped[first + 8 : last], body)
