"""The additive scrambler as a layer."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import signs
from blindfec.errors import whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.bias import consensus, gain
from blindfec.layers.scrambler.multiframe import MultiframeScrambler
from blindfec.layers.scrambler.sequences import scrambler_bits, sequence_facts
from blindfec.limits import LONGEST_FRAME

__all__ = ["AdditiveScrambler", "MultiframeScrambler", "Whitening"]


@dataclass(frozen=True)
class AdditiveScrambler(Layer):
    """Adds `sequence` to each frame from symbol `start`: a name, a polynomial and first bits, or bits."""

    kind = "scrambler"
    form = "additive"
    finder = "blindfec.layers.scrambler.finding:find_scrambler"

    sequence: str
    start: int = 0

    def __post_init__(self) -> None:
        whole("the start of a scrambler", self.start, 0, LONGEST_FRAME)
        scrambler_bits(self.sequence, 1)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        return self.receive_frames(signal)

    def receive_frames(self, frames: Frames) -> Frames:
        longest = 1 << int(frames.lengths.max(initial=0)).bit_length()  # few sizes, so that they are cached
        mask = np.append(np.ones(self.start, np.float32), -signs(scrambler_bits(self.sequence, longest)))

        def descrambled(values: Floats) -> Floats:
            return values * np.resize(mask[: len(values)], len(values))

        return frames.mapped(descrambled)

    def describe(self) -> str:
        return f"additive scrambler {self.sequence[:64]}" + f" from symbol {self.start}" * bool(self.start)

    def facts(self) -> dict[str, Any]:
        return self.to_object() | sequence_facts(self.sequence)

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        """An inversion or a skipped start moves in front, where a marker can take it up."""
        if isinstance(following, Inversion):
            return following, self
        if isinstance(following, Span) and (skipped := min(self.start, following.start)):
            rest = replace(following, start=following.start - skipped)
            later = (rest,) if rest.start or rest.length else ()
            return Span(skipped), replace(self, start=self.start - skipped), *later
        return None

    def weigh(self, received: Frames, output: Frames) -> float:
        row = consensus(received)[self.start :]
        return gain(row, row ^ scrambler_bits(self.sequence, len(row)))


@dataclass(frozen=True)
class Whitening:
    """What a finder supposes was added to every frame: ones if `inverted`, and a `sequence` from `start`."""

    inverted: bool = False
    sequence: str | None = None
    start: int = 0

    def undone(self, bits: Bits) -> Bits:
        """Along the last axis."""
        plain = bits ^ np.uint8(self.inverted)
        if self.sequence and (size := bits.shape[-1] - self.start) > 0:
            plain[..., self.start :] ^= scrambler_bits(self.sequence, 1 << size.bit_length())[:size]
        return plain

    def soft_undone(self, rows: Floats) -> Floats:
        return rows * -signs(self.undone(np.zeros(rows.shape[-1], np.uint8)))

    def layers(self) -> tuple[Layer, ...]:
        scrambler = (AdditiveScrambler(self.sequence, self.start),) if self.sequence else ()
        return (Inversion(), *scrambler) if self.inverted else scrambler
