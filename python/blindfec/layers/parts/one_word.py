"""What polar and product codes share: one word a frame, which passes if it lies near what was received."""

import math
from abc import abstractmethod
from dataclasses import asdict, dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.identity import Identity
from blindfec.errors import InputError
from blindfec.layers.base.evidence import MOST_FIELDS, bits_by_context, check_evidence, error_bits, surprise
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.layers.parts.likelihoods import LLR_SCALES

SPARE_BITS = 4.0  # by which a word's errors must cost less than its checks


@dataclass(frozen=True, eq=False)
class OneWord(Layer):
    """A block code with a decoder of its own, on the first `n` symbols of each frame."""

    is_check = True

    @property
    @abstractmethod
    def n(self) -> int: ...

    @cached_property
    @abstractmethod
    def free(self) -> Integers:
        """An information set: one symbol for each bit of the message."""

    @abstractmethod
    def encode(self, messages: Bits) -> Bits: ...

    @abstractmethod
    def decode(self, words: Floats) -> Bits:
        """The likeliest message of each row, however far its word lies."""

    @abstractmethod
    def checks(self) -> list[Integers]:
        """The symbols of each parity check."""

    @abstractmethod
    def message_terms(self) -> list[Integers]:
        """The symbols that add up to each bit of the message."""

    @abstractmethod
    def name(self) -> str: ...

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        assert isinstance(signal, Frames)
        if (signal.lengths != len(self.free)).any():
            raise InputError(f"this link sends frames of {len(self.free)} bits")
        return Frames.of_bits(self.encode((signal.rows(len(self.free)) > 0).view(np.uint8)))

    def receive_frames(self, frames: Frames) -> Frames:
        frames = Frames(tuple(frame for frame in frames if len(frame) >= self.n))
        if not len(frames):
            return frames
        words = frames.rows(self.n)
        messages = self.decode(words)
        sent, output = self.encode(messages), list[Frame]()
        corrected = np.count_nonzero(words * signs(sent) < 0, axis=1)
        for index in np.flatnonzero(self.passes(error_bits(words, sent, LLR_SCALES))).tolist():
            output.append(frames.frames[index].decoded(signs(messages[index]), int(corrected[index])))
        return Frames(tuple(output))

    def passes(self, costs: Doubles) -> Flags:
        return costs < self.n - len(self.free) - SPARE_BITS

    def weigh(self, received: Frames, output: Frames) -> float:
        words = Frames(received.frames[:MOST_FIELDS]).rows(self.n)
        messages = self.decode(words)
        sent = self.encode(messages)
        costs, parity = error_bits(words, sent, LLR_SCALES), np.delete(sent, self.free, axis=1)
        passed = self.passes(costs) & ~is_repetitive(sent > 0)
        if not _is_varied(sent[passed][:, self.free]):
            return 0.0
        # Words that are simpler as received than as a message and its errors are some pattern, and no code.
        forms = (messages[passed], sent[passed][:, self.free])
        coded = min(min(bits_by_context(form), surprise(list(form)).sum()) for form in forms)
        if bits_by_context((words[passed] > 0).view(np.uint8)) < coded + costs[passed].sum():
            return 0.0
        spent = costs[passed] + math.log2(len(LLR_SCALES))
        return check_evidence(list(parity[passed]), len(words), spent.tolist()) * len(received) / len(words)

    def frame_bits(self, received: int | None) -> int | None:
        return len(self.free)

    def visible_code(self, inner: Code | None, received: int | None) -> Code | None:
        rows = self.checks()
        constants = np.zeros(len(rows), np.uint8)
        if inner is None or inner.punctured or inner.width > len(self.free):
            return Code.from_rows(rows, self.n, name=self.name())
        terms = self.message_terms()
        rows += [reduce(np.setxor1d, (terms[bit] for bit in row)) for row in inner.rows]
        return Code.from_rows(rows, self.n, np.append(constants, inner.constants))

    def describe(self) -> str:
        return f"block code ({self.n},{len(self.free)}), {self.name()}"

    def facts(self) -> dict[str, Any]:
        return {"n": self.n, "k": len(self.free)} | asdict(Identity(self.name())) | self.to_object()


def is_repetitive(words: Flags) -> Flags:
    """Which words resemble a shift of themselves, as tones and fill do. Many such lie in these codes."""
    n = words.shape[1]
    sums = np.fft.irfft(np.abs(np.fft.rfft(signs(words), 2 * n)) ** 2)[:, 1 : n // 2 + 1]
    counts = n - np.arange(1, n // 2 + 1)
    return (np.abs(sums) > np.maximum(0.6 * counts, 3.5 * np.sqrt(counts))).any(axis=1)


def _is_varied(messages: Bits) -> bool:
    """A few patterns, however often they come, lie in many codes. Traffic spans much of its own."""
    from blindfec.gf2.bits import pack
    from blindfec.gf2.elimination import rank

    count, k = messages.shape
    return count > 0 and rank(pack(messages), k) >= min(0.75 * count, k / 4)
