"""Manchester coding: each bit is sent as itself and then its complement."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats
from blindfec.channel.symbols import cut
from blindfec.layers.base.evidence import binary_entropy
from blindfec.layers.base.layer import Context, Layer, Proposal, Receiver
from blindfec.layers.base.signal import Signal, Stream

REACH = 24  # pairs on either side that vote on where the pairs begin
DECISIVE = 2.5  # broken pairs of average strength by which the other phase must lead to take over
BLOCK = 128  # symbols that are weighed together
NOISY_BLOCK, NOISY_SYMBOLS, FEWEST_PAIRS = 2048, 1 << 18, 32
WEIGHED_SYMBOLS = 1 << 22
THROUGHOUT_BITS = 0.02  # a symbol; with so much evidence, the signal can be read in no other way
WORK_A_SYMBOL = 4e-9


@dataclass(frozen=True)
class Manchester(Layer):
    """The receiver finds the pairs anew in each burst and after each slip."""

    kind = "line-code"
    form = "manchester"
    takes = (Stream,)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        return signal.mapped(lambda values: np.stack([values, -values], 1).ravel())

    def receiver(self) -> Receiver:
        return _PairReceiver()

    def describe(self) -> str:
        return "Manchester"

    def facts(self) -> dict[str, Any]:
        return {"name": "manchester"}

    def weigh(self, received: Stream, output: Stream) -> float:
        return pair_evidence(received.values)

    @classmethod
    def find(cls, signal: Stream, context: Context) -> Iterator[Proposal | None]:
        if not context.after("line-code", "scrambler"):
            context.budget.spend(WORK_A_SYMBOL * min(len(signal), WEIGHED_SYMBOLS))
            if bits := pair_evidence(signal.values):
                throughout = bits > THROUGHOUT_BITS * min(len(signal), WEIGHED_SYMBOLS)
                yield Proposal((cls(),), screened=True, sole=throughout)


def pair_evidence(values: Floats) -> float:
    """The bits that Manchester pairs explain, or 0. In heavy noise only the strong pairs show them."""
    values = values[:WEIGHED_SYMBOLS]
    bits = values > 0
    alike = bits[1:] == bits[:-1]
    if (found := _by_blocks(alike, np.ones_like(alike), BLOCK)) > THROUGHOUT_BITS * len(alike):
        return found
    sizes = np.abs(values[:NOISY_SYMBOLS])
    strong = np.minimum(sizes[1:], sizes[:-1]) > sizes.mean() if len(sizes) else alike
    return max(
        found, _by_blocks(alike[: len(strong)], strong, NOISY_BLOCK) * len(alike) / max(len(strong), 1)
    )


def _by_blocks(alike: Flags, counted: Flags, size: int) -> float:
    """Blocks whose pairs all differ at one phase, where the other phase is unpredictable and so no tone."""
    same, pairs = (
        cut(flags, size).reshape(-1, size // 2, 2).sum(axis=1) for flags in (alike & counted, counted)
    )
    shares = np.where(pairs >= FEWEST_PAIRS, same / np.maximum(pairs, 1), 0.5)
    fewer, more = shares.min(axis=1), shares.max(axis=1)
    entropy = [pairs.min(axis=1) * binary_entropy(share) for share in (fewer, more)]
    gains = (entropy[1] - 2 * entropy[0] - np.log2(size * (len(shares) + 1))).clip(0)
    # Payload can look so for a block or two, but a line code covers most of what is not noise.
    structured = np.count_nonzero(np.abs(shares - 0.5).max(axis=1) > 0.3)
    covers = np.count_nonzero(fewer < 0.1) > 0.7 * structured
    return float(gains.sum()) if covers and gains.sum() > 64 else 0.0


class _PairReceiver:
    """Gives one value for every two symbols, REACH pairs late."""

    def __init__(self) -> None:
        self._held = np.zeros(2 * REACH, np.float32)
        self._phase = 0
        self._origin: float | None = None

    def push(self, chunk: Stream, final: bool) -> Stream:
        origin = chunk.origin if self._origin is None else self._origin
        values = np.concatenate([self._held, chunk.values, np.zeros((2 * REACH + 1) * final, np.float32)])
        count = max(0, (len(values) - 1) // 2 - 2 * REACH)
        self._held, self._origin = values[2 * count :].copy(), origin + 2 * count * chunk.step
        if not count:
            return Stream(values[:0], origin, 2 * chunk.step)
        first = 2 * (REACH + np.arange(count)) + self._phases(values[: 2 * (count + 2 * REACH) + 1])
        return Stream((values[first] - values[first + 1]) / 2, origin, 2 * chunk.step)

    def _phases(self, values: Floats) -> np.ndarray:
        sizes, window = np.abs(values), np.bartlett(2 * REACH + 3)[1:-1]
        broken = np.minimum(sizes[1:], sizes[:-1]) * ((values[1:] > 0) == (values[:-1] > 0))
        lead = np.convolve(broken[::2] - broken[1::2], window, "valid")
        level = np.convolve(sizes[:-1:2], window / window.sum(), "valid")
        decided = np.maximum.accumulate(np.where(np.abs(lead) > DECISIVE * level, np.arange(len(lead)), -1))
        phases = np.where(decided < 0, self._phase, lead[decided] > 0)
        self._phase = int(phases[-1])
        return phases
