"""Bytes sent lowest bit first. It has no `find`: the layer that can tell the order proposes it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.codes.code import Code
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

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        if inner is None or inner.punctured:
            return None
        sent, facts, message = turn_bytes(np.arange(inner.width)), inner.algebraic, inner.message_positions
        return Code.from_rows(
            (sent[row] for row in inner.rows),
            inner.width,
            inner.constants,
            message_positions=message and tuple(sorted(sent[list(message)].tolist())),
            algebraic=replace(facts, lowest_bit_first=not facts.lowest_bit_first)
            if facts and facts.symbol_bits == 8
            else None,
        )

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        return () if isinstance(following, LowestBitFirst) else None


def turn_bytes(values: NDArray[Any]) -> NDArray[Any]:
    """Each whole byte of the last axis with its bits in reverse."""
    whole = values.shape[-1] & -8
    reverse = values[..., :whole].reshape(*values.shape[:-1], whole // 8, 8)[..., ::-1]
    return np.concatenate([reverse.reshape(*values.shape[:-1], whole), values[..., whole:]], axis=-1)
