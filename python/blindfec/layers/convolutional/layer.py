"""The convolutional code as a layer, on a stream or on frames."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer, Receiver
from blindfec.layers.base.signal import Frames, Signal, Stream
from blindfec.layers.convolutional.code import LONGEST_CONSTRAINT, ConvolutionalCode
from blindfec.layers.convolutional.polynomials import common_factor, mirrored

MOST_OUTPUTS, LONGEST_PERIOD = 8, 32
HIGHEST_RATE = 15 / 16
Termination = Literal["streaming", "terminated", "truncated", "tail-biting"]


@dataclass(frozen=True)
class Convolutional(Layer):
    """`generators` are octal, in the order sent, with the tap on the newest bit highest: ("171", "133").

    `inverted` has a 1 for each output that is complemented, and `puncturing` a row for each output.
    `feedback` makes the encoder recursive, and an output with the same taps is then the message itself.
    `termination` is for frames: they start in any state ("streaming"), or at zero ("truncated"), or also
    return to zero by a tail ("terminated"), or end in the state that they start in ("tail-biting").
    """

    kind = "convolutional"
    takes = (Stream, Frames)
    is_check = True
    wraps_codes = True
    finder = "blindfec.layers.convolutional.finding:find"

    generators: tuple[str, ...]
    inverted: str = ""
    puncturing: tuple[str, ...] = ()
    feedback: str | None = None
    termination: Termination = "streaming"

    def __post_init__(self) -> None:
        outputs = whole(
            "the number of a convolutional code's generators", len(self.generators), 2, MOST_OUTPUTS
        )
        for octal in (*self.generators, *([] if self.feedback is None else [self.feedback])):
            if not isinstance(octal, str) or not re.fullmatch("0{0,9}[1-7][0-7]{0,9}", octal):
                raise InputError(f'a generator is a string of octal digits, such as "171", not {octal!r:.40}')
        if not re.fullmatch(f"([01]{{{outputs}}})?", self.inverted):
            raise InputError(
                f'"inverted" has a 0 or 1 for each of {outputs} outputs, not {self.inverted!r:.40}'
            )
        check_puncturing(self.puncturing, outputs)
        whole("the constraint length", self.code.constraint_length, 2, LONGEST_CONSTRAINT)
        if not self.code.feedback & 1:
            raise InputError(f"the feedback {self.feedback} must be as long as the longest generator")
        if common_factor(*self.code.taps).bit_count() > 1:
            raise InputError(
                f"the generators {', '.join(self.generators)} share a factor: they are catastrophic"
            )
        if self.feedback and self.termination == "tail-biting":
            raise InputError("a tail-biting code cannot have feedback")

    @classmethod
    def of(cls, code: ConvolutionalCode, termination: Termination = "streaming") -> "Convolutional":
        def octal(taps: int) -> str:
            return f"{mirrored(taps, code.constraint_length):o}"

        inverted = f"{code.inverted:0{len(code.taps)}b}"[::-1] if code.inverted else ""
        feedback = octal(code.feedback) if code.feedback != 1 else None
        return cls(tuple(map(octal, code.taps)), inverted, code.puncturing, feedback, termination)

    @cached_property
    def code(self) -> ConvolutionalCode:
        numbers = [int(octal, 8) for octal in (*self.generators, self.feedback or "0")]
        *taps, feedback = (mirrored(number, max(numbers).bit_length()) for number in numbers)
        return ConvolutionalCode(
            tuple(taps), int(self.inverted[::-1] or "0", 2), self.puncturing, feedback or 1
        )

    @property
    def rate(self) -> str:
        return str(Fraction(self.code.period_steps, self.code.period_symbols))

    @property
    def _tail(self) -> int:
        return self.code.memory * (self.termination == "terminated")

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        termination = self.termination if isinstance(signal, Frames) else "streaming"
        return signal.mapped(lambda values: signs(self.code.encode((values > 0).view(np.uint8), termination)))

    def receiver(self) -> Receiver:
        from blindfec.layers.convolutional.streams import StreamDecoder

        return StreamDecoder(self.code)

    def receive_frames(self, frames: Frames) -> Frames:
        from blindfec.layers.convolutional.frames import receive_frames

        return receive_frames(self.code, frames, self.termination)

    def weigh(self, received: Signal, output: Signal) -> float:
        from blindfec.layers.convolutional.evidence import fit
        from blindfec.layers.convolutional.sampling import sample

        return fit(self.code, sample(received, self.code.period_symbols)).evidence

    def notes(self) -> tuple[str, ...]:
        if self.feedback:
            return ()
        return (
            "A recursive encoder makes the same convolutional code. Unless a later layer confirms the "
            'message, it may need "feedback" in the code file, or be inverted.',
        )

    def frame_bits(self, received: int | None) -> int | None:
        return received and max(0, self.code.steps_in(received) - self._tail)

    def describe(self) -> str:
        marked = zip(self.generators, self.inverted or "0" * len(self.generators), strict=True)
        parts = [
            f"convolutional code of rate {self.rate}",
            f"K = {self.code.constraint_length}",
            "generators " + " and ".join(octal + " inverted" * (flag == "1") for octal, flag in marked),
            *[f"feedback {self.feedback}"] * bool(self.feedback),
            *[f"punctured {' '.join(self.puncturing)}"] * bool(self.puncturing),
            *[self.termination] * (self.termination != "streaming"),
        ]
        return f"{', '.join(parts)} (gr-fec's polys {self.facts()['gr_fec_polys']})"

    def facts(self) -> dict[str, Any]:
        code = self.code
        polys = [-taps if code.inverted >> output & 1 else taps for output, taps in enumerate(code.taps)]
        known = {"rate": self.rate, "constraint_length": code.constraint_length, "gr_fec_polys": polys}
        return known | self.to_object()


def check_puncturing(rows: tuple[str, ...], outputs: int) -> None:
    if rows and not (
        len(rows) == outputs
        and 0 < len(rows[0]) <= min(LONGEST_PERIOD, HIGHEST_RATE * "".join(rows).count("1"))
        and all(re.fullmatch(f"[01]{{{len(rows[0])}}}", row) for row in rows)
        and all("1" in column for column in zip(*rows, strict=True))
    ):
        raise InputError(
            f'"puncturing" has {outputs} rows of 0 and 1, of one length up to {LONGEST_PERIOD}, '
            "with a 1 in every column, and for a rate of at most 15/16"
        )
