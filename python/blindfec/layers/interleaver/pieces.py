"""Frames that hold several pieces of one size, each with a check of its own."""

from dataclasses import dataclass

import numpy as np

from blindfec.channel.symbols import cut
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.limits import LONGEST_FRAME


@dataclass(frozen=True)
class Pieces(Layer):
    """Each `length` symbols of a frame become a frame, up to `count` of them. They keep its place."""

    kind = "length"
    form = "pieces"

    length: int
    count: int

    def __post_init__(self) -> None:
        whole("the length of a piece", self.length, 1, LONGEST_FRAME)
        whole("the number of pieces", self.count, 1, LONGEST_FRAME // self.length)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != self.length).any():
            raise InputError(f"this link sends frames of {self.length} symbols")
        groups = (signal.frames[first : first + self.count] for first in range(0, len(signal), self.count))
        return Frames(tuple(Frame(Frames(group).joined().values) for group in groups))

    def receive_frames(self, frames: Frames) -> Frames:
        return Frames(
            tuple(
                Frame(piece, frame.place)
                for frame in frames
                for piece in cut(frame.values, self.length)[: self.count]
            )
        )

    def describe(self) -> str:
        return f"up to {self.count} pieces of {self.length} symbols in a frame"

    def frame_bits(self, received: int | None) -> int | None:
        return self.length
