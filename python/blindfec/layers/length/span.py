"""A fixed part of each frame."""

from dataclasses import dataclass, replace

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.limits import LONGEST_FRAME


@dataclass(frozen=True)
class Span(Layer):
    """Keeps `length` symbols of each frame from `start`, or all the rest. A shorter frame is dropped."""

    kind = "length"
    form = "fixed"

    start: int = 0
    length: int | None = None

    def __post_init__(self) -> None:
        whole("the start of a frame", self.start, 0, LONGEST_FRAME)
        if self.length is not None:
            whole("the length of a frame", self.length, 1, LONGEST_FRAME)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if self.length and (signal.lengths != self.length).any():
            raise InputError(f"this link sends frames of {self.length} symbols")
        skipped = signs(rng.integers(0, 2, self.start))
        return signal.mapped(lambda values: np.concatenate([skipped, values]))

    def receive_frames(self, frames: Frames) -> Frames:
        stop = self.start + self.length if self.length else None
        kept = (frame for frame in frames if len(frame) >= (stop or self.start + 1))
        cut = tuple(frame.part(self.start, stop) for frame in kept)
        return Frames(cut, frames.open_ended and not self.length)

    def describe(self) -> str:
        skipped = [f"{self.start} symbols skipped"] * bool(self.start)
        return (
            ", then ".join(skipped + [f"frames of {self.length} symbols"] * bool(self.length))
            or "whole frames"
        )

    def frame_bits(self, received: int | None) -> int | None:
        return self.length or (received and received - self.start)

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        if isinstance(following, Span) and (following.length or not self.length):
            return (replace(following, start=self.start + following.start),)
        return None if self.start or self.length else (following,)
