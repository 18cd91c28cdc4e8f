"""The marker as a layer: it cuts a stream into frames, and gives each its polarity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal, Stream
from blindfec.layers.block.words.framing import parse_marker, spell_marker
from blindfec.layers.marker.tracker import Tracker, evidence
from blindfec.limits import LONGEST_FRAME

LONGEST_BURST = 1 << 15  # symbols, unless the link says otherwise
SURE_MARKER = 26.0  # bits of evidence, past which a marker ends the burst before it


@dataclass(frozen=True)
class Marker(Layer):
    """`bits` open each frame, in either polarity: every `period` symbols, or in bursts if that is None.

    A frame starts `overlap` symbols before the marker's end. It fills the period, or runs on to the next
    burst and at most `longest` symbols, so that a later layer must find its end.
    """

    kind = "marker"
    takes = (Stream,)
    gives = Frames

    bits: str
    period: int | None = None
    overlap: int = 0
    longest: int = LONGEST_BURST

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", parse_marker(self.bits))
        whole("the marker's overlap", self.overlap, 0, len(self.bits))
        whole("the longest burst", self.longest, 1, LONGEST_FRAME)
        if self.period is not None:
            whole("the marker's period", self.period, len(self.bits) + 1, LONGEST_FRAME)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        size, head = self.frame_bits(None), signs(self.bits[: len(self.bits) - self.overlap])
        if signal.lengths.max(initial=0) > (size or self.longest):
            raise InputError(f"this link's frames hold at most {size or self.longest} symbols")

        def marked(frame: Frame) -> Frame:
            fill = signs(rng.integers(0, 2, size - len(frame) if size else 0))
            return Frame(np.concatenate([head, frame.values, fill]))

        return Frames(tuple(map(marked, signal))).joined()

    def receiver(self) -> Receiver:
        return _MarkerReceiver(self)

    def describe(self) -> str:
        return f"marker {spell_marker(self.bits)} " + (
            f"every {self.period} symbols" if self.period else "in bursts"
        )

    def frame_bits(self, received: int | None) -> int | None:
        return self.period and self.period - len(self.bits) + self.overlap

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"bits": spell_marker(self.bits)}


class _MarkerReceiver:
    def __init__(self, marker: Marker) -> None:
        self._marker, self._signs = marker, signs(marker.bits)
        self._tracker = Tracker(marker.bits, marker.period)
        self._held: Stream | None = None
        self._open: list[tuple[int, int, bool]] = []  # each marker's place, polarity, and whether it is sure

    def push(self, chunk: Stream, final: bool) -> Frames:
        marker, held = self._marker, self._held
        held = replace(held, values=np.concatenate([held.values, chunk.values])) if held else chunk
        values = np.require(held.values, np.float32, ["C", "W"])
        for place, polarity in self._tracker.advance(values, final).tolist():
            sure = not marker.period and abs(evidence(values, place, self._signs)) >= SURE_MARKER
            self._open.append((place, polarity, sure))
        lead, size = len(marker.bits) - marker.overlap, marker.frame_bits(None) or marker.longest
        known = len(values) if final or marker.period else self._tracker.settled
        frames, done = [], 0
        for index, (place, polarity, _) in enumerate(self._open):
            stop = self._end(index, place + lead + size)
            if stop > known and not final:
                break
            done += 1
            if stop <= len(values) or not marker.period:
                frames.append(
                    Frame(values[place + lead : stop] * np.float32(polarity), held.place(place + lead))
                )
        used = min(
            [self._tracker.settled, len(values), *(place for place, _, _ in self._open[done : done + 1])]
        )
        self._open = [(place - used, polarity, sure) for place, polarity, sure in self._open[done:]]
        self._tracker.drop(used)
        self._held = Stream(values[used:].copy(), held.origin + used * held.step, held.step)
        return Frames(tuple(frames), open_ended=not marker.period)

    def _end(self, index: int, latest: int) -> int:
        for later in range(index + 1, len(self._open)):
            place, _, sure = self._open[later]
            if sure or place >= latest:
                return min(place, latest)
        return latest
