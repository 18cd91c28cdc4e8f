"""The turbo code as a layer."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from blindfec.errors import InputError, whole
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames, Signal
from blindfec.layers.convolutional.layer import check_puncturing
from blindfec.layers.convolutional.polynomials import mirrored
from blindfec.layers.turbo.code import MESSAGE, Multiplex, TurboCode
from blindfec.layers.turbo.interleavers import CCSDS_SIZES, order_of

if TYPE_CHECKING:
    from blindfec.layers.turbo.decoder import TurboDecoder

SHORTEST_MESSAGE, LONGEST_MESSAGE, MOST_PARITIES = 8, 1 << 16, 4
Tail = Literal["none", "parallel", "serial"]
# The outputs and the puncturing of CCSDS 131.0-B, by rate.
CCSDS = {
    "1/2": (("message", "1:33", "2:33"), ("11", "10", "01")),
    "1/3": (("message", "1:33", "2:33"), ()),
    "1/4": (("message", "1:25", "1:37", "2:33"), ()),
    "1/6": (("message", "1:33", "1:25", "1:37", "2:33", "2:37"), ()),
}
LTE = ("13", ("message", "1:15", "2:15"), (), "serial")


@dataclass(frozen=True)
class Turbo(Layer):
    """Messages of `k` bits go to two recursive encoders, to the second in the order of the `interleaver`.

    `outputs` are those of one step in the order sent: "message", or an encoder's number and its forward
    polynomial. Polynomials are octal, with the tap on the newest bit highest. The interleaver is "ccsds",
    "qpp F1 F2", or the message bit of each step. The `tail` is "parallel" in CCSDS, and "serial" in LTE.
    """

    kind = "turbo"
    is_check = True
    finder = "blindfec.layers.turbo.finding:find"
    # Its search soon ends without a first encoder. With one, it must outrun the search for light checks.
    search_share = 16.0

    k: int
    feedback: str
    outputs: tuple[str, ...]
    interleaver: str | tuple[int, ...]
    puncturing: tuple[str, ...] = ()
    tail: Tail = "none"
    second_feedback: str | None = None

    def __post_init__(self) -> None:
        whole("a turbo code's k", self.k, SHORTEST_MESSAGE, LONGEST_MESSAGE)
        for octal in self._feedbacks:
            if not re.fullmatch("[1-7]?[1357]", octal) or octal == "1":
                raise InputError(f'a turbo feedback is odd and from "3" to "77" in octal, not {octal!r:.40}')
        for output in self.outputs:
            match = re.fullmatch("([12]):([1-7][0-7]?)", output)
            longest = match and int(self._feedbacks[int(match[1]) - 1], 8).bit_length()
            if output != "message" and not (match and longest and int(match[2], 8).bit_length() <= longest):
                raise InputError(
                    f'a turbo output is "message", or such as "1:15" and no longer than the feedback, '
                    f"not {output!r:.40}"
                )
        counts = [sum(output[0] == first for output in self.outputs) for first in "m12"]
        if counts[0] != 1 or min(counts) < 1 or max(counts) > MOST_PARITIES:
            raise InputError(
                f"a turbo code sends the message once, and 1 to {MOST_PARITIES} outputs of each encoder"
            )
        check_puncturing(self.puncturing, len(self.outputs))
        if self.tail == "parallel" and len({taps[0].bit_length() for taps in self.code.taps}) > 1:
            raise InputError("a parallel tail needs two registers of one length")
        if not all((places[: self.k, 1:] >= 0).any() for places in self.code.places):
            raise InputError("a turbo code's puncturing must leave some output of each encoder")

    @classmethod
    def ccsds(cls, k: int, rate: str) -> "Turbo":
        return cls(k, "23", CCSDS[rate][0], "ccsds", CCSDS[rate][1], "parallel")

    @property
    def _feedbacks(self) -> tuple[str, str]:
        return self.feedback, self.feedback if self.second_feedback is None else self.second_feedback

    @cached_property
    def code(self) -> TurboCode:
        lengths = [int(octal, 8).bit_length() for octal in self._feedbacks]
        taps = [
            [mirrored(int(octal, 8), length)] for octal, length in zip(self._feedbacks, lengths, strict=True)
        ]
        outputs = []
        for output in self.outputs:
            if output == "message":
                outputs.append(MESSAGE)
            else:
                encoder = int(output[0]) - 1
                outputs.append((encoder, len(taps[encoder])))
                taps[encoder].append(mirrored(int(output[2:], 8), lengths[encoder]))
        multiplex = Multiplex(tuple(outputs), self.puncturing)
        return TurboCode(
            (tuple(taps[0]), tuple(taps[1])), multiplex, order_of(self.interleaver, self.k), self.tail
        )

    @cached_property
    def decoder(self) -> "TurboDecoder":
        from blindfec.layers.turbo.decoder import TurboDecoder

        return TurboDecoder(self.code)

    @property
    def rate(self) -> str:
        """Without the tail."""
        pattern = self.code.multiplex.pattern
        return str(Fraction(pattern.period_steps, pattern.period_symbols))

    @property
    def name(self) -> str | None:
        shape = self.feedback, self.outputs, self.puncturing, self.tail
        if self.second_feedback not in (None, self.feedback):
            return None
        if self.interleaver == "ccsds" and self.k in CCSDS_SIZES and self.rate in CCSDS:
            return "CCSDS" if shape == ("23", *CCSDS[self.rate], "parallel") else None
        return "LTE" if shape == LTE and str(self.interleaver).startswith("qpp") else None

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != self.k).any():
            raise InputError(f"this turbo code takes messages of {self.k} bits")
        return Frames.of_bits(self.code.encode((signal.rows(self.k) > 0).view(np.uint8)))

    def receive_frames(self, frames: Frames) -> Frames:
        whole_frames = Frames(tuple(frame for frame in frames if len(frame) >= self.code.n))
        rows, places = whole_frames.rows(self.code.n), self.code.places[0][: self.k, 0]
        soft, settled = self.decoder.decode(rows)
        wrong = ((rows[:, places[places >= 0]] > 0) != (soft[:, places >= 0] >= 0)).sum(axis=1)
        # The decoder counts a belief of 0 as a 1.
        messages = (soft[row] + np.float32(0.5) for row in range(len(rows)))
        decoded = zip(whole_frames, messages, wrong.tolist(), settled, strict=True)
        return Frames(tuple(frame.decoded(message, count) for frame, message, count, good in decoded if good))

    def weigh(self, received: Frames, output: Frames) -> float:
        from blindfec.layers.turbo.evidence import MOST_FRAMES, turbo_evidence

        return turbo_evidence(self.decoder, Frames(received.frames[:MOST_FRAMES]).rows(self.code.n))

    def frame_bits(self, received: int | None) -> int | None:
        return self.k

    def describe(self) -> str:
        parts = [
            f"{self.name + ' ' if self.name else ''}turbo code of rate {self.rate}",
            f"k = {self.k}",
            f"feedback {' and '.join(dict.fromkeys(self._feedbacks))}",
            f"outputs {' '.join(self.outputs)}",
            *[f"punctured {' '.join(self.puncturing)}"] * bool(self.puncturing),
            f"interleaver {self.interleaver}"
            if isinstance(self.interleaver, str)
            else "a listed interleaver",
            "no tail" if self.tail == "none" else f"a {self.tail} tail",
        ]
        return ", ".join(parts)

    def facts(self) -> dict[str, Any]:
        """A listed interleaver is left to the code file."""
        listed = {} if isinstance(self.interleaver, str) else {"interleaver": "listed"}
        return {"rate": self.rate, "n": self.code.n, "name": self.name} | self.to_object() | listed
