"""The marker as a layer: it cuts a stream into frames, and gives each its polarity."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal, Stream
from blindfec.layers.length.layer import BurstEnd, LengthField, Span
from blindfec.layers.marker.evidence import marker_evidence
from blindfec.layers.marker.patterns import inverse, parse_marker, spell_marker
from blindfec.layers.marker.receiver import MarkerReceiver
from blindfec.layers.polarity import Inversion
from blindfec.limits import LONGEST_FRAME

LONGEST_BURST = 1 << 15  # symbols, unless the link says otherwise
SHORTEST_ALONE = 16  # bits that can be followed without the header behind them


@dataclass(frozen=True)
class Marker(Layer):
    """`bits` open each frame, in either polarity: every `period` symbols, or in bursts if that is None.

    A frame starts `overlap` symbols before the marker's end. It fills the period, or runs on to the next
    burst and at most `longest` symbols, so that a later layer must find its end.
    """

    kind = "marker"
    takes = (Stream,)
    gives = Frames
    search_share = 4.0  # most other layers need its frames
    finder = "blindfec.layers.marker.finding:find_marker"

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
        return MarkerReceiver(self.bits, self.period, self.overlap, self.frame_bits(None) or self.longest)

    def describe(self) -> str:
        where = f"every {self.period} symbols" if self.period else "in bursts"
        shared = f", of which {self.overlap} bits may be a header" * bool(self.overlap)
        return f"marker {spell_marker(self.bits)} {where}{shared}"

    def frame_bits(self, received: int | None) -> int | None:
        return self.period and self.period - len(self.bits) + self.overlap

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"bits": spell_marker(self.bits)}

    def weigh(self, received: Stream, output: Frames) -> float:
        return marker_evidence(self.bits, self.period, self.overlap, received, output)

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        if isinstance(following, Inversion):
            return (replace(self, bits=inverse(self.bits)),)
        if isinstance(following, Span) and self.overlap and following.start:
            moved = min(self.overlap, following.start)
            rest = replace(following, start=following.start - moved)
            return (self._ending_at(len(self.bits) - self.overlap + moved), *[rest] * (rest != Span()))
        if isinstance(following, LengthField | BurstEnd) and self.overlap and following.unused_bits:
            return self, Span(following.unused_bits), following.without_unused_bits()
        if self.overlap and (plain := self._ending_at(len(self.bits) - self.overlap)) != self:
            return plain, following
        if isinstance(following, Span) and following.length and not self.period:
            longest = following.start + following.length
            return (replace(self, longest=longest), following) if longest < self.longest else None
        return None

    def _ending_at(self, end: int) -> "Marker":
        """Now that the frame's start is known: without the header, and in whole bytes after a preamble."""
        start = end % 8 if not self.period and self.bits[:7] in ("0101010", "1010101") else 0
        if end - start < SHORTEST_ALONE:
            return replace(self, overlap=len(self.bits) - end)
        return replace(self, bits=self.bits[start:end], overlap=0)
