"""What CRCs and checksums share: a value at the end of a frame, computed from the bits before it."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from blindfec.arrays import Bits, Flags, Floats
from blindfec.channel.symbols import signs
from blindfec.codes.polynomials import from_bits
from blindfec.errors import InputError, whole
from blindfec.gf2.bits import pack
from blindfec.layers.base.evidence import MOST_FIELDS, check_evidence
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frame, Frames, Signal
from blindfec.limits import LONGEST_FRAME

# Past this many check bits in linearly independent frames, the other frames count as evidence too.
INDEPENDENT_BITS = 192
# Words whose columns are compared. Among fewer, two columns would often agree by chance.
FEWEST_COMPARED, COMPARED_WORDS = 16, 64


@dataclass(frozen=True, kw_only=True)
class CheckValue(Layer):
    """A frame is `start` bits, the bits covered, the check value, and `tail` bits. What is covered comes out.

    With `keep`, only the check value is taken off, and a frame that fails passes whole.
    """

    is_check = True

    start: int = 0
    tail: int = 0
    keep: bool = False

    if TYPE_CHECKING:

        @property
        def width(self) -> int: ...

    def __post_init__(self) -> None:
        whole("the start of what a CRC covers", self.start, 0, LONGEST_FRAME)
        whole("the tail after a CRC", self.tail, 0, LONGEST_FRAME)

    @abstractmethod
    def check_bits(self, covered: Bits) -> Bits:
        """The check value as it is sent."""

    def end_of(self, frame: Frame, open_ended: bool) -> tuple[int, float] | None:
        """Where the check value ends, if the frame passes, and log2 of the number of ends tried."""
        end = len(frame) - self.tail
        if end <= self.start + self.width:
            return None
        bits = frame.bits
        passed = (
            self.check_bits(bits[self.start : end - self.width]).tobytes()
            == bits[end - self.width : end].tobytes()
        )
        # Erasures read as zeros, which many CRCs pass.
        return (end, 0.0) if passed and frame.values[self.start : end].any() else None

    def corrected_reading(self, frame: Frame) -> Floats | None:
        """Another reading of a closed frame that failed, which passes."""
        return None

    def send(self, signal: Signal, rng: np.random.Generator) -> Signal:
        def checked(values: Floats) -> Floats:
            if not self.keep:
                head, tail = signs(rng.integers(0, 2, self.start)), signs(rng.integers(0, 2, self.tail))
                values = np.concatenate([head, values, tail])
            end = len(values) - self.tail
            if end <= self.start:
                raise InputError(f"this link's frames hold more than {self.start + self.tail} bits")
            check = signs(self.check_bits((values[self.start : end] > 0).view(np.uint8)))
            return np.concatenate([values[:end], check, values[end:]])

        return signal.mapped(checked)

    def receive_frames(self, frames: Frames) -> Frames:
        passed = []
        for frame in frames:
            if found := self.end_of(frame, frames.open_ended):
                passed.append(frame.decoded(self._stripped(frame.values, found[0])))
            elif self.keep:
                passed.append(frame)
            elif not frames.open_ended and (values := self.corrected_reading(frame)) is not None:
                changed = np.count_nonzero((values > 0) != frame.bits) if len(values) == len(frame) else 1
                passed.append(frame.decoded(self._stripped(values, len(values) - self.tail), int(changed)))
        return Frames(tuple(passed))

    def _stripped(self, values: Floats, end: int) -> Floats:
        if self.keep:
            return np.concatenate([values[: end - self.width], values[end:]])
        return values[self.start : end - self.width]

    def weigh(self, received: Frames, output: Frames | None = None) -> float:
        """Only frames that pass as they came count, since correction spends most of a frame's evidence."""
        words, spent, tried = [], [], 0
        for frame in received:
            found = self.end_of(frame, received.open_ended)
            tried += bool(found) or not frame.doubtful
            if found:
                words.append(frame.bits[self.start : found[0]])
                spent.append(found[1])
                if len(words) == MOST_FIELDS:
                    break
        counted = _independent(words, -(-INDEPENDENT_BITS // self.width))
        own = _uncopied(words, self.width)
        fields = [words[index][-self.width :][own] for index in counted]
        # A frame that follows from others neither counts nor failed.
        tried -= len(words) - len(counted)
        return check_evidence(fields, tried, [spent[index] for index in counted])

    @property
    def is_weak_check(self) -> bool:
        return self.width < 16

    @property
    def explains_frames(self) -> bool:
        return self.tail <= self.width

    def frame_bits(self, received: int | None) -> int | None:
        if self.keep or not received:
            return None
        return max(0, received - self.start - self.width - self.tail) or None

    def describe_span(self) -> str:
        """The end of a description."""
        return (
            f" from bit {self.start}" * bool(self.start)
            + f", then {self.tail} more bits" * bool(self.tail)
            + ", keeping frames that fail" * self.keep
        )


def _uncopied(words: list[Bits], width: int) -> Flags:
    """Which check bits are not just copies of another column, as far as there are words enough to tell."""
    distinct = list({word.tobytes(): word for word in words[: 2 * COMPARED_WORDS]}.values())[:COMPARED_WORDS]
    if len(distinct) < FEWEST_COMPARED:
        return np.ones(width, np.bool_)
    size = min(map(len, distinct))
    rows = np.array([word[-size:] for word in distinct])
    columns = pack(np.ascontiguousarray((rows ^ rows[0]).T))[:, 0]
    return ~np.isin(columns[-width:], columns[:-width])


def _independent(words: list[Bits], enough: int) -> list[int]:
    """The words that are no sum of an odd number of earlier ones of their length, or all once `enough` are.

    Such a sum passes every linear check that its terms pass, as the values of a counter do.
    """
    bases: dict[int, dict[int, int]] = {}
    chosen = []
    for index, word in enumerate(words):
        basis, rest = bases.setdefault(len(word), {}), from_bits(word) << 1 | 1
        while rest.bit_length() in basis:
            rest ^= basis[rest.bit_length()]
        if rest:
            basis[rest.bit_length()] = rest
            chosen.append(index)
        if len(chosen) >= enough:
            return list(range(len(words)))
    return chosen
