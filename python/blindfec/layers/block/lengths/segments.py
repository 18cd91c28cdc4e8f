"""Segments of a stream in which words lie back to back, and windows along them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blindfec.arrays import Bits, Doubles, Floats, Integers
from blindfec.channel.noise import estimate_noise
from blindfec.channel.symbols import levelled

LARGEST_SAMPLE = 1 << 23
COIN_TOSS = 255  # the doubt of a symbol that says nothing


@dataclass(frozen=True, eq=False)
class Segments:
    """Segment i is `symbols[bounds[i] : bounds[i + 1]]`. The words start at the same place in each."""

    symbols: Floats
    bounds: Integers

    @classmethod
    def of(cls, pieces: Iterable[Floats], room: int = LARGEST_SAMPLE) -> "Segments":
        """As many of the pieces as `room` symbols hold."""
        kept = [np.empty(0, np.float32)]
        for piece in pieces:
            kept.append(piece[:room])
            room -= len(kept[-1])
            if not room:
                break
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
    def doubt_before(self) -> NDArray[np.uint32]:
        return np.concatenate([np.zeros(1, np.uint32), np.cumsum(self.doubts, dtype=np.uint32)])

    def count(self, stride: int, width: int) -> int:
        """How many windows fit, `stride` apart from the start of each segment."""
        return int(self._counts(stride, 0, width).sum())

    def windows(self, stride: int, phase: int, width: int, most: int) -> Integers:
        """Where up to `most` windows start, `stride` apart from `phase` in each segment."""
        counts = self._counts(stride, phase, width)
        ends = np.cumsum(counts)
        total = int(counts.sum())
        # An even sample could fall in step with the words, so each window is drawn from its own share.
        index = np.arange(total) if total <= most else (_jittered(most) * total).astype(np.int64)
        index = index[np.diff(index, prepend=-1) > 0]
        owner = np.searchsorted(ends, index, "right")
        return self.bounds[owner] + phase + (index - (ends - counts)[owner]) * stride

    def rows(self, starts: Integers, width: int) -> Bits:
        """The hard bits of the windows that end within the sample."""
        if width > len(self.bits):
            return np.empty((0, width), np.uint8)
        return sliding_window_view(self.bits, width)[starts[starts + width <= len(self.bits)]]

    def _counts(self, stride: int, phase: int, width: int) -> Integers:
        return np.maximum((np.diff(self.bounds) - phase - width) // stride + 1, 0)


@cache
def _jittered(count: int) -> Doubles:
    return (np.arange(count) + np.random.default_rng(0).random(count)) / count
