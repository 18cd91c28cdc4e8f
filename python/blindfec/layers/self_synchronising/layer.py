"""The self-synchronising scrambler as a layer."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.errors import InputError
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Signal, Stream
from blindfec.layers.line_code import Differential
from blindfec.layers.polarity import Inversion

NAMED: dict[tuple[int, ...], str] = {
    (12, 17): "G3RUH",
    (3, 20): "V.35",
    (18, 23): "V.22bis/V.32",
    (5, 23): "V.32 answering",
}
LONGEST_DELAY = 64


@dataclass(frozen=True)
class SelfSynchronisingScrambler(Layer):
    """Each symbol sent is the data bit plus the symbols sent `delays` earlier."""

    kind = "scrambler"
    form = "self-synchronising"
    takes = (Stream,)
    finder = "blindfec.layers.self_synchronising.finding:find_scrambler"

    delays: tuple[int, ...]

    def __post_init__(self) -> None:
        delays = tuple(sorted(set(self.delays)))
        if len(delays) != len(self.delays) or not delays or not 0 < delays[0] <= delays[-1] <= LONGEST_DELAY:
            raise InputError(f"a scrambler's delays are different numbers from 1 to {LONGEST_DELAY}")
        object.__setattr__(self, "delays", delays)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def scrambled(values: Floats) -> Floats:
            sent = rng.integers(0, 2, self.delays[-1]).tolist()
            for bit in (values > 0).tolist():
                sent.append(bit ^ sum(sent[-delay] for delay in self.delays) & 1)
            return signs(sent)

        return signal.mapped(scrambled)

    def receiver(self) -> Receiver:
        return _Descrambler(self.delays)

    @property
    def polynomial(self) -> str:
        return "+".join(f"x^{delay}" if delay > 1 else "x" for delay in reversed(self.delays)) + "+1"

    def describe(self) -> str:
        return f"self-synchronising scrambler {NAMED.get(self.delays, '')} ({self.polynomial})".replace(
            "  ", " "
        )

    def facts(self) -> dict[str, Any]:
        named = {"polynomial": self.polynomial, "self_synchronising": True, "name": NAMED.get(self.delays)}
        return self.to_object() | named

    def merged(self, following: Layer) -> tuple[Layer, ...] | None:
        # An odd number of terms passes an inversion through, to where a line code or a marker takes it up.
        if isinstance(following, Inversion) and len(self.delays) % 2 == 0:
            return following, self
        return (following, self) if isinstance(following, Differential) else None


class _Descrambler:
    """Each output is as sure as the weakest of the symbols that it sums."""

    def __init__(self, delays: tuple[int, ...]) -> None:
        self._delays, self._earlier = delays, np.zeros(delays[-1], np.float32)

    def push(self, chunk: Stream, final: bool) -> Stream:
        values, span = np.concatenate([self._earlier, chunk.values]), len(self._earlier)
        bits, sizes = values > 0, np.abs(values)
        total, least = bits[span:].copy(), sizes[span:].copy()
        for delay in self._delays:
            total ^= bits[span - delay : -delay]
            np.minimum(least, sizes[span - delay : -delay], out=least)
        self._earlier = values[-span:].copy()
        return replace(chunk, values=least * signs(total))
