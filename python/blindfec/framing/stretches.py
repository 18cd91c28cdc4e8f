"""Stretches of a stream in which words lie back to back, and checks that repeat along them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blindfec.channel.noise import estimate_noise
from blindfec.framing.symbols import Floats, levelled
from blindfec.gf2.bits import Bits

Places = NDArray[np.int64]

LARGEST_SAMPLE = 1 << 23
COIN_TOSS = 255  # the doubt of a symbol that says nothing
BIAS_WINDOWS = 1024


@dataclass(frozen=True, eq=False)
class Stretches:
    """Stretch i is `symbols[bounds[i] : bounds[i + 1]]`. The words start at the same place in each."""

    symbols: Floats
    bounds: Places

    @classmethod
    def of_stream(cls, stream: Floats) -> "Stretches":
        return cls.of_pieces([stream])

    @classmethod
    def of_pieces(cls, pieces: "list[Floats] | Floats") -> "Stretches":
        kept, room = [np.empty(0, np.float32)], LARGEST_SAMPLE
        for piece in pieces:
            if room:
                kept.append(piece[:room])
                room -= len(kept[-1])
        return cls(np.concatenate(kept), np.cumsum([len(piece) for piece in kept]))

    @cached_property
    def longest(self) -> int:
        return int(np.diff(self.bounds).max(initial=0))

    @cached_property
    def bits(self) -> Bits:
        return (self.symbols > 0).view(np.uint8)

    @cached_property
    def doubts(self) -> NDArray[np.uint8]:
        """Minus the logarithm of each symbol's chance of being right, scaled to fill a byte."""
        sizes = np.abs(levelled(self.symbols))
        sizes *= np.float32(-estimate_noise(sizes).llr_scale)
        return (np.log1p(np.exp(sizes)) * np.float32(COIN_TOSS / math.log(2)) + 0.5).astype(np.uint8)

    @cached_property
    def doubt_before(self) -> Places:
        return np.concatenate([[0], np.cumsum(self.doubts, dtype=np.int64)])

    def windows(self, stride: int, phase: int, width: int, most: int) -> Places:
        """Where up to `most` windows start, `stride` apart from `phase` in each stretch."""
        counts = np.maximum((np.diff(self.bounds) - phase - width) // stride + 1, 0)
        ends = np.cumsum(counts)
        total = int(counts.sum())
        # An even sample could fall in step with the words, so a larger set is sampled at random.
        index = np.arange(total) if total <= most else np.unique((_uniform(most) * total).astype(np.int64))
        owner = np.searchsorted(ends, index, "right")
        return self.bounds[owner] + phase + (index - (ends - counts)[owner]) * stride

    def bias(self, check: Places, stride: int) -> tuple[float, int]:
        """How often a check is 0 less how often it is 1, as a share of its windows, and their number."""
        first = int(check.min())
        starts = self.windows(stride, first % stride, int(check.max()) - first + 1, BIAS_WINDOWS)
        if not len(starts):
            return 0.0, 0
        parities = np.bitwise_xor.reduce(self.bits[starts[:, None] + (check - first)], axis=1)
        return 1 - 2 * float(parities.mean()), len(starts)

    def is_parity(self, check: Places, stride: int) -> bool:
        """Whether a check holds far better than with half of it moved to a later word, as skew would."""
        moved = check.copy()
        moved[1::2] += stride * (int(check.max() - check.min()) // stride + 1)
        (bias, count), (control, controls) = self.bias(check, stride), self.bias(moved, stride)
        excess = abs(bias) - max(0.0, abs(control) - 2 / math.sqrt(controls + 1))
        return len(check) > 1 and excess > max(0.4 * abs(bias), 5 / math.sqrt(count + 1))

    def own_stride(self, check: Places, stride: int) -> int:
        """The least distance at which a check repeats, given a stride at which it often holds."""
        for factor in (2, 3, 5):  # it may hold in only one of every few windows
            while (wider := self._holds_in_part(check, stride, factor)) is not None:
                check, stride = wider, stride * factor
        bias = self.bias(check, stride)[0]
        for factor in prime_factors(stride):
            step = stride // factor
            shifted = (self.bias(check + step * i, stride) for i in range(1, factor))
            if all(other * bias > 0.5 * bias**2 for other, count in shifted if count):
                stride = step
        return stride

    def _holds_in_part(self, check: Places, stride: int, factor: int) -> Places | None:
        found = [self.bias(check + stride * i, stride * factor) for i in range(factor)]
        biases, count = np.abs([bias for bias, _ in found]), min(count for _, count in found)
        if count and biases.min() < 0.3 * biases.max() and np.ptp(biases) * math.sqrt(count) > 6:
            return check + stride * int(biases.argmax())
        return None


def _uniform(count: int) -> NDArray[np.float64]:
    return np.random.default_rng(0).random(count)


def prime_factors(number: int) -> list[int]:
    factors, factor = [], 2
    while factor * factor <= number:
        while number % factor == 0:
            factors.append(factor)
            number //= factor
        factor += 1
    return [*factors, number] if number > 1 else factors


def divisors(number: int) -> list[int]:
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)})
