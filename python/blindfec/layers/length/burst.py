"""Frames that end where their signal does."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import spread
from blindfec.errors import whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.marker.extents import SIGNAL_SPREAD, burst_lengths
from blindfec.limits import LONGEST_FRAME

OPENING = 32  # symbols that show a burst's amplitude and noise
LOOK_AHEAD = 96
ROUNDS = 3  # each measures the noise on all that the last one took for signal
RIVAL_ENDS = (-8, 8, -16, 16, -24)  # symbols from the estimate
SENT_GAP = 256


@dataclass(frozen=True)
class BurstEnd(Layer):
    """Whole bytes from `start` to `trailer` symbols before the magnitudes fall to those of noise."""

    kind = "length"
    form = "burst"

    start: int = 0
    trailer: int = 0

    def __post_init__(self) -> None:
        whole("the start of a frame", self.start, 0, LONGEST_FRAME)
        whole("a burst's trailer", self.trailer, 0, LONGEST_FRAME)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        """With silence after each frame."""

        def burst(values: Floats) -> Floats:
            return np.pad(np.pad(values, (self.start, self.trailer), constant_values=-1), (0, SENT_GAP))

        return signal.mapped(burst)

    def receive_frames(self, frames: Frames) -> Frames:
        kept = []
        for frame in frames:
            stop = self.start + 8 * round((burst_end(frame.values) - self.trailer - self.start) / 8)
            if self.start < stop <= len(frame):
                rivals = partial(self._other_ends, frame.values, stop)
                kept.append(replace(frame.part(self.start, stop), rivals=rivals))
        return Frames(tuple(kept))

    def _other_ends(self, values: Floats, stop: int) -> Iterator[Floats]:
        stops = (stop + shift for shift in RIVAL_ENDS)
        return (values[self.start : other] for other in stops if self.start < other <= len(values))

    @property
    def unused_bits(self) -> int:
        return self.start

    def without_unused_bits(self) -> "BurstEnd":
        return replace(self, start=0)

    def describe(self) -> str:
        return "frames to the end of the burst"

    def frame_bits(self, received: int | None) -> int | None:
        return None


def burst_end(values: Floats) -> int:
    """Where the signal gives way to noise, judged by the magnitudes. Hard bits seem to have no end."""
    if not len(values):
        return 0
    end = OPENING
    for _ in range(ROUNDS):
        # A few symbols may show too little noise, so whatever still looks like signal is taken in too.
        ahead = values[end : end + LOOK_AHEAD]
        goes_on = len(ahead) == LOOK_AHEAD and spread(ahead) < SIGNAL_SPREAD
        sample = values[None, : max(OPENING, end + LOOK_AHEAD * goes_on)]
        end = int(burst_lengths([values], sample)[0][0])
    return end
