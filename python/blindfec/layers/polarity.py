"""Inverted polarity. It has no `find`: the layer that can tell the polarity proposes it."""

from dataclasses import dataclass

import numpy as np

from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frames, Signal, Stream


@dataclass(frozen=True)
class Inversion(Layer):
    """Positive symbols mean bit 0."""

    kind = "inversion"
    takes = (Stream, Frames)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        return signal.mapped(np.negative)

    def receive_frames(self, frames: Frames) -> Frames:
        return frames.mapped(np.negative)

    def receiver(self) -> Receiver:
        return self

    def push(self, chunk: Stream, final: bool) -> Stream:
        return chunk.mapped(np.negative)

    def describe(self) -> str:
        return "inverted polarity"

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        return () if isinstance(following, Inversion) else None
