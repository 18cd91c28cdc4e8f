"""The start and stop bits of a serial port, around each byte of a frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import cut
from blindfec.errors import whole
from blindfec.layers.base.evidence import surprise
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion

CHARACTER_SIZES = (10, 11, 12)
WEIGHED_CHARACTERS, WEIGHED_FRAMES = 16, 64
MOST_BROKEN = 0.08  # of the start and stop bits
WORK = 2e-3


@dataclass(frozen=True)
class Uart(Layer):
    """Characters of `size` bits, back to back: a 0, a byte lowest bit first, any parity bit, and a 1."""

    kind = "line-code"
    form = "uart"

    size: int = 10

    def __post_init__(self) -> None:
        whole("the bits of a character", self.size, CHARACTER_SIZES[0], CHARACTER_SIZES[-1])

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def characters(values: Floats) -> Floats:
            return np.pad(
                cut(values, 8)[:, ::-1], [(0, 0), (1, self.size - 9)], constant_values=(-1, 1)
            ).ravel()

        return signal.mapped(characters)

    def receive_frames(self, frames: Frames) -> Frames:
        octets = frames.mapped(lambda values: cut(values, self.size)[:, 8:0:-1].ravel())
        return Frames(octets.frames, frames.open_ended, (0, 8, 16, 24, 32))

    def describe(self) -> str:
        return f"serial characters of {self.size} bits"

    def facts(self) -> dict[str, Any]:
        return self.to_object() | {"name": "uart"}

    def frame_bits(self, received: int | None) -> int | None:
        return received and received // self.size * 8

    def weigh(self, received: Frames, output: Frames) -> float:
        return _evidence(_characters(received, self.size, 0))

    @classmethod
    def find(cls, signal: Frames, context: Context) -> Iterator[Proposal | None]:
        if any(isinstance(layer, Uart) or layer.is_check for layer in context.outer):
            return
        context.budget.spend(WORK)
        choices = [
            (size, start, sign) for size in CHARACTER_SIZES for start in range(size) for sign in (1, -1)
        ]
        naming = math.log2(len(choices))
        evidence = [_evidence(sign * _characters(signal, size, start)) for size, start, sign in choices]
        if max(evidence) > naming:
            size, start, sign = choices[int(np.argmax(evidence))]
            outer = [*[Span(start)] * bool(start), *[Inversion()] * (sign < 0)]
            yield Proposal((*outer, cls(size)), naming)


def _characters(frames: Frames, size: int, start: int) -> Floats:
    """The first characters of each frame, one a row."""
    sample = Frames(frames.sure().frames[:WEIGHED_FRAMES])
    return sample.rows(size * WEIGHED_CHARACTERS, start).reshape(-1, size)


def _evidence(characters: Floats) -> float:
    """Two bits for each character that is new, since a repeated one has the same ends by nature."""
    characters = characters[characters.all(axis=1)]
    whole_ones = (characters[:, 0] < 0) & (characters[:, -1] > 0)
    if not len(characters) or 1 - whole_ones.mean() > 2 * MOST_BROKEN:
        return 0.0
    distinct = np.unique((characters[whole_ones, 1:9] > 0).view(np.uint8), axis=0)
    return float(min(2 * len(distinct), surprise(list(distinct)).sum()))
