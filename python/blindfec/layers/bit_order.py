"""Bytes sent lowest bit first. It has no `find`: the layer that can tell the order proposes it."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Floats
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal


@dataclass(frozen=True)
class LowestBitFirst(Layer):
    """Each byte of a frame is turned round. Bits past the last whole byte stay as they are."""

    kind = "bit-order"

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        return signal.mapped(turn_bytes)

    def receive_frames(self, frames: Frames) -> Frames:
        return frames.mapped(turn_bytes)

    def describe(self) -> str:
        return "bytes lowest bit first"

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        return () if isinstance(following, LowestBitFirst) else None


def turn_bytes(values: Floats) -> Floats:
    whole = len(values) & -8
    return np.concatenate([values[:whole].reshape(-1, 8)[:, ::-1].ravel(), values[whole:]])
