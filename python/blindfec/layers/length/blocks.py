"""Several blocks in a frame, each of which becomes a frame of its own."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Bits
from blindfec.channel.symbols import signs
from blindfec.codes.polynomials import from_bits
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.limits import LONGEST_FRAME


@dataclass(frozen=True)
class Blocks(Layer):
    """Blocks lie back to back from bit `start` of each frame: as many as fit, and at most `count`.

    A block has `size` bits. With `length_at`, the byte at that bit of it counts the bytes that it has more.
    A check behind this layer drops whatever else the frame holds.
    """

    kind = "length"
    form = "blocks"

    size: int
    start: int = 0
    length_at: int | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        whole("the size of a block", self.size, 8, LONGEST_FRAME)
        whole("the start of the first block", self.start, 0, LONGEST_FRAME)
        if self.count is not None:
            whole("the number of blocks in a frame", self.count, 1, LONGEST_FRAME)
        if self.length_at is not None:
            whole("the place of a block's length", self.length_at, 0, LONGEST_FRAME)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if any(self._size(block.bits) != len(block) for block in signal):
            more = "" if self.length_at is None else ", and the bytes that their length byte counts"
            raise InputError(f"this link sends blocks of {self.size} bits{more}")
        count = self.count or 1
        groups = [signal.frames[first : first + count] for first in range(0, len(signal), count)]
        head = signs(rng.integers(0, 2, self.start))
        return Frames(tuple(Frame(np.append(head, Frames(group).joined().values)) for group in groups))

    def receive_frames(self, frames: Frames) -> Frames:
        blocks = []
        for frame in frames:
            bits, start = frame.bits, self.start
            for _ in range(self.count or len(bits)):
                if (stop := start + self._size(bits[start:])) > len(bits):
                    break
                blocks.append(frame.part(start, stop))
                start = stop
        return Frames(tuple(blocks))

    def _size(self, bits: Bits) -> int:
        if self.length_at is None:
            return self.size
        return self.size + 8 * from_bits(bits[self.length_at : self.length_at + 8])

    def describe(self) -> str:
        sized = (
            f"of {self.size} bits"
            if self.length_at is None
            else f"with a length byte at bit {self.length_at}"
        )
        return f"blocks {sized}" + f" from bit {self.start}" * bool(self.start)

    def frame_bits(self, received: int | None) -> int | None:
        return self.size if self.length_at is None else None
