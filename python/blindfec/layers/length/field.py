"""A length field near the start of each frame."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.limits import LONGEST_FRAME

Order = Literal["highest-bit-first", "lowest-bit-first", "lowest-byte-first"]
WIDEST_FIELD = 24


@dataclass(frozen=True)
class LengthField(Layer):
    """The `width` bits at `position` count bytes. The frame is that many and `extra` more, from `start`.

    `extra` is in bytes and may be negative. The field stays in the frame if it lies past `start`.
    """

    kind = "length"
    form = "field"

    position: int = 0
    width: int = 8
    start: int = 8
    extra: int = 0
    order: Order = "highest-bit-first"

    def __post_init__(self) -> None:
        whole("the position of a length field", self.position, 0, LONGEST_FRAME)
        whole("the width of a length field", self.width, 1, WIDEST_FIELD)
        whole("the start of a frame", self.start, 0, LONGEST_FRAME)
        if self.order == "lowest-byte-first" and self.width % 8:
            raise InputError("a length field that is sent lowest byte first has whole bytes")

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """A field that lies inside the frame is written over the data there."""

        def counted(values: Floats) -> Floats:
            count = len(values) // 8 - self.extra
            sent = np.concatenate([np.full(self.start, -1, np.float32), values])
            if len(values) % 8 or not 0 <= count < 1 << self.width or len(sent) < self.position + self.width:
                raise InputError(f"a length field of {self.width} bits cannot count {len(values)} bits")
            sent[self.position :][: self.width] = signs(count & place_values(self.width, self.order) > 0)
            return sent

        return signal.mapped(counted)

    def receive_frames(self, frames: Frames) -> Frames:
        worth, kept = place_values(self.width, self.order), list[Frame]()
        for frame in frames:
            field = frame.values[self.position :][: self.width] > 0
            count = int(field @ worth) + self.extra if len(field) == self.width else 0
            if count > 0 and (stop := self.start + 8 * count) <= len(frame):
                kept.append(frame.part(self.start, stop))
        return Frames(tuple(kept))

    @property
    def unused_bits(self) -> int:
        return min(self.position, self.start)

    def without_unused_bits(self) -> "LengthField":
        return replace(self, position=self.position - self.unused_bits, start=self.start - self.unused_bits)

    def describe(self) -> str:
        extra = f", {self.extra:+d} bytes" * bool(self.extra)
        return f"length field of {self.width} bits at bit {self.position}{extra}"

    def frame_bits(self, received: int | None) -> int | None:
        return None


def place_values(width: int, order: Order) -> Integers:
    """What each bit of a field is worth, in the order sent."""
    rising = 1 << np.arange(width)
    if order == "lowest-byte-first":
        return rising.reshape(-1, 8)[:, ::-1].ravel()
    return rising if order == "lowest-bit-first" else rising[::-1]
