"""A marker whose bits are spread through an interleaved block, as in AO-40's FEC."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frame, Frames, Signal, Stream
from blindfec.layers.interleaver.blocks import LONGEST_BLOCK
from blindfec.layers.marker.patterns import parse_marker, spell_marker

SHORTEST = 32  # bits; a shorter marker would often be met by chance
# Agreements less disagreements, in standard deviations of random data. A false frame only costs a decoding.
THRESHOLD = 4.6


@dataclass(frozen=True)
class SpreadMarker(Layer):
    """A frame has one of `bits` at every `step`-th symbol from its first, in either polarity.

    The frame is `step` symbols for each of the marker's, and still holds the marker.
    """

    kind = "marker"
    form = "spread"
    takes = (Stream,)
    gives = Frames
    finder = "blindfec.layers.interleaver.finding.spread:find_spread_marker"
    search_share = 8.0  # it ends in its first slice unless a check has shown

    bits: str
    step: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "bits", parse_marker(self.bits))
        whole("the length of a spread marker", len(self.bits), SHORTEST)
        whole("the step of a spread marker", self.step, 2, LONGEST_BLOCK // len(self.bits))

    @property
    def length(self) -> int:
        return len(self.bits) * self.step

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != self.length).any():
            raise InputError(f"this link sends frames of {self.length} symbols")
        values = signal.joined().values
        values[:: self.step] = np.tile(signs(self.bits), len(signal))
        return Stream(values)

    def receiver(self) -> Receiver:
        return _SpreadReceiver(self)

    def agreements(self, values: Floats) -> Floats:
        """The marker's agreements less its disagreements, at each place where a whole frame can start."""
        count = max(0, len(values) - self.length + 1)
        hard, total = np.sign(values).astype(np.int16), np.zeros(count, np.int16)
        for index, bit in enumerate(self.bits):
            (np.add if bit == "1" else np.subtract)(total, hard[index * self.step :][:count], out=total)
        return total.astype(np.float32)

    def describe(self) -> str:
        return f"marker of {len(self.bits)} bits, one in every {self.step} symbols"

    def frame_bits(self, received: int | None) -> int | None:
        return self.length

    def to_object(self) -> dict[str, Any]:
        return super().to_object() | {"bits": spell_marker(self.bits)}


class _SpreadReceiver:
    def __init__(self, marker: SpreadMarker) -> None:
        self._marker, self._held = marker, np.empty(0, np.float32)
        self._taken = 0  # how many of the held symbols lie in a frame whose marker was beyond doubt

    def push(self, chunk: Stream, final: bool) -> Frames:
        marker = self._marker
        stream = replace(chunk, origin=chunk.origin - len(self._held) * chunk.step)
        values = np.concatenate([self._held, chunk.values])
        scores, frames = marker.agreements(values), []
        for place in np.flatnonzero(np.abs(scores) >= THRESHOLD * len(marker.bits) ** 0.5).tolist():
            sure = abs(scores[place]) >= 0.85 * len(marker.bits)
            if sure or place >= self._taken:
                upright = values[place : place + marker.length] * np.sign(scores[place])
                frames.append(Frame(upright, stream.place(place)))
            if sure:
                self._taken = place + marker.length
        self._held, self._taken = values[len(scores) :].copy(), self._taken - len(scores)
        return Frames(tuple(frames))
