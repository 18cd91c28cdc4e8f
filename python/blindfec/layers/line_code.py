"""Line codes: differential coding and Manchester."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs, undo_differential
from blindfec.layers.base.layer import Context, Layer, Proposal, Receiver
from blindfec.layers.base.signal import Signal, Stream
from blindfec.layers.polarity import Inversion

# Priors, in bits: about half of all links are differential, and a few are so twice.
ONCE_BITS, TWICE_BITS = 1.0, 4.0


@dataclass(frozen=True)
class Differential(Layer):
    """NRZ-M sends a change of level for a 1, and NRZ-I for a 0. Neither depends on the polarity."""

    kind = "line-code"
    takes = (Stream,)
    search_share = 4.0  # a guess costs nothing to make

    name: Literal["nrz-m", "nrz-i"] = "nrz-m"

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def levels(values: Floats) -> Floats:
            return signs(np.bitwise_xor.accumulate((values > 0) ^ (self.name == "nrz-i")))

        # A level comes first, so that the first bit is a change from something.
        return signal.mapped(lambda values: np.append(np.float32(-1), levels(values)))

    def receiver(self) -> Receiver:
        return _DifferentialReceiver(-1.0 if self.name == "nrz-i" else 1.0)

    def describe(self) -> str:
        return f"{self.name.upper()}: a change of level is a {int(self.name == 'nrz-m')}"

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        if isinstance(following, Inversion):
            return (Differential("nrz-i" if self.name == "nrz-m" else "nrz-m"),)
        return None

    @classmethod
    def find(cls, signal: Stream, context: Context) -> Iterator[Proposal | None]:
        count = sum(isinstance(layer, Differential) for layer in context.outer)
        if count < 2:
            yield Proposal((cls(),), TWICE_BITS if count else ONCE_BITS)


class _DifferentialReceiver:
    def __init__(self, sign: float) -> None:
        self._sign, self._previous = np.float32(sign), 0.0

    def push(self, chunk: Stream, final: bool) -> Stream:
        changes = undo_differential(chunk.values, self._previous) * self._sign
        self._previous = float(chunk.values[-1]) if len(chunk) else self._previous
        return replace(chunk, values=changes)
