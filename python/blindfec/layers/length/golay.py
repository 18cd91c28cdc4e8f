"""A length under the extended Golay (24,12) code, in front of each frame."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Literal

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.polynomials import power_remainders
from blindfec.errors import InputError, whole
from blindfec.layers.base.evidence import check_evidence, log2_choose
from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.length.span import Span
from blindfec.layers.polarity import Inversion

# The cyclic code of either generator with a parity bit, or the bordered circulant of GomSpace's radios.
Construction = Literal["0xc75", "0xae3", "bordered"]
CYCLIC: tuple[Construction, ...] = ("0xc75", "0xae3")
BORDERED_ROW = 0b10001110110  # the circulant's first row
WORD, MESSAGE = 24, 12
MOST_ERRORS = 3
WEIGHED_FRAMES, SCREENED_FRAMES = 64, 16
LEAST_SHARE = 0.6  # of the frames, which must hold a word with at most one error
WORK_A_FRAME = 5e-5  # at one start


@dataclass(frozen=True)
class GolayLength(Layer):
    """The lowest `width` bits of the word's message count the bytes after it. The others are flags."""

    kind = "length"
    form = "golay"

    construction: Construction = "bordered"
    message_first: bool = False
    width: int = 8

    def __post_init__(self) -> None:
        whole("the width of a Golay-coded length", self.width, 1, MESSAGE)

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def counted(values: Floats) -> Floats:
            if len(values) % 8 or len(values) >> 3 + self.width:
                raise InputError(f"a length of {self.width} bits cannot count {len(values)} bits")
            return np.concatenate([self._codewords[len(values) // 8], values])

        return signal.mapped(counted)

    def receive_frames(self, frames: Frames) -> Frames:
        messages, errors = self._decode(frames.rows(WORD))
        stops = WORD + 8 * (messages & (1 << self.width) - 1)
        usable = (errors <= MOST_ERRORS + 1) & (stops > WORD) & (stops <= frames.lengths)
        return Frames(tuple(frames.frames[i].part(WORD, stops[i]) for i in np.flatnonzero(usable)))

    def describe(self) -> str:
        return "length under a Golay (24,12) code"

    def frame_bits(self, received: int | None) -> int | None:
        return None

    def weigh(self, received: Frames, output: Frames) -> float:
        rows = Frames(received.sure().frames[:WEIGHED_FRAMES]).rows(WORD)
        messages, errors = self._decode(rows)
        near = errors < MOST_ERRORS
        words = (self._codewords[messages[near]] > 0).view(np.uint8)
        parities = words[:, MESSAGE:] if self.message_first else words[:, :MESSAGE]
        return check_evidence(list(parities), len(rows), [log2_choose(WORD, e) for e in errors[near]])

    @classmethod
    def find(cls, signal: Frames, context: Context) -> Iterator[Proposal | None]:
        if not context.outer or context.outer[-1].kind != "marker":
            return
        sample = Frames(signal.sure().frames[:SCREENED_FRAMES])
        # Only the bordered form is known to carry flags beside its length.
        forms = [cls(name, first, 8 if name == "bordered" else MESSAGE) for name, first in _FORMS]
        for rank, start in enumerate(signal.starts, 1):
            context.budget.spend(WORK_A_FRAME * len(sample))
            rows = sample.rows(WORD, start)
            for layer in forms:
                messages, errors = layer._decode(rows)
                if np.mean(errors <= 1) >= LEAST_SHARE:
                    # The complement of a word is a word, but the top bit of a message is seldom set.
                    inverted = np.mean(messages >> MESSAGE - 1) > 0.5
                    outer = [*[Span(start)] * bool(start), *[Inversion()] * bool(inverted and start)]
                    yield Proposal((*outer, layer), math.log2(len(forms) * rank * (rank + 1)))
                    return

    @property
    def _codewords(self) -> Floats:
        return _codewords(self.construction, self.message_first)

    def _decode(self, rows: Floats) -> tuple[Integers, Integers]:
        """The likeliest message of each row, and the symbols that differ from its word."""
        messages = np.concatenate([(part @ self._codewords.T).argmax(axis=1) for part in _batches(rows)])
        return messages, np.count_nonzero(rows * self._codewords[messages] <= 0, axis=1)


# The bordered matrix is its own inverse, so either half could be the message. GomSpace sends it last.
_FORMS: list[tuple[Construction, bool]] = [("bordered", False), *product(CYCLIC, (True, False))]


def _batches(rows: Floats, size: int = 256) -> list[Floats]:
    return np.split(rows, range(size, len(rows), size))


@cache
def _codewords(construction: Construction, message_first: bool) -> Floats:
    """The word of each message, as +1 and -1."""
    messages = np.arange(1 << MESSAGE)[:, None] >> np.arange(MESSAGE)[::-1] & 1
    parities = messages @ _parity_matrix(construction) & 1
    return signs(np.hstack([messages, parities] if message_first else [parities, messages]))


def _parity_matrix(construction: Construction) -> Integers:
    if construction == "bordered":
        first = BORDERED_ROW >> np.arange(11)[::-1] & 1
        matrix = np.pad([np.roll(first, -shift) for shift in range(11)], (0, 1), constant_values=1)
        matrix[-1, -1] = 0
        return matrix
    remainders = power_remainders(int(construction, 16), WORD - 1).T[:MESSAGE].astype(np.int64)
    return np.column_stack([remainders, (1 + remainders.sum(axis=1)) & 1])
