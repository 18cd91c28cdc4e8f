"""Windows: the stretches of a frame that may be a word, under each pattern that may have been added to it."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.layers.reed_solomon.search.kernels import Bytes
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

LOWEST_BIT_SUFFIX = ":lsb"
# Symbols by which the difference of two frames may outrun a word: a fixed header is zeros there.
HEADER_ROOM = 32


class EndRange(NamedTuple):
    """Every `stride`-th length, from `before` to `after` symbols about a frame's likely end."""

    before: int
    after: int
    stride: int = 1


class Pattern(NamedTuple):
    """What was added to every frame: a scrambler's sequence, ones, or both."""

    sequence: str | None = None
    inverted: bool = False

    def bits(self, length: int, origin: int = 0) -> Bits:
        """With the sequence starting at `origin`, which may lie before these bits."""
        bits = np.full(length, self.inverted, np.uint8)
        if self.sequence and origin < length:
            made = scrambler_bits(self.sequence, 1 << (length - origin).bit_length())
            bits[max(origin, 0) :] ^= made[max(-origin, 0) : length - origin]
        return bits


def in_other_bit_order(name: str) -> str:
    """A named sequence as it is on the air when its bytes are sent lowest bit first."""
    rule = NAMED[name]
    return (
        rule.removesuffix(LOWEST_BIT_SUFFIX) if rule.endswith(LOWEST_BIT_SUFFIX) else rule + LOWEST_BIT_SUFFIX
    )


@cache
def named_sequences() -> tuple[str, ...]:
    """Each named scrambler in both bit orders."""
    return (
        *NAMED,
        *(in_other_bit_order(name) for name in NAMED if in_other_bit_order(name) not in NAMED.values()),
    )


def either_polarity(sequences: tuple[str | None, ...]) -> tuple[Pattern, ...]:
    return tuple(Pattern(sequence, inverted) for sequence in sequences for inverted in (False, True))


@dataclass(frozen=True, eq=False)
class SampledFrame:
    """The hard bits of frame `number`, less those of frame `partner` if there is one, and its likely end."""

    bits: Bits
    end: int
    number: int
    partner: int | None = None

    @cached_property
    def octets(self) -> Bytes:
        return _octets(self.bits)


@dataclass(frozen=True, eq=False)
class Windows:
    """Every `depth`-th symbol of `m` bits from each of the `starts`, under each of the `patterns`.

    A scrambler starts at `origin`, or else with the window. With a `size` in bits, each window's likely
    end is that far from its start.
    """

    source: SampledFrame
    m: int
    depth: int
    starts: Integers
    patterns: tuple[Pattern, ...]
    origin: int | None
    end_range: EndRange
    size: int | None = None

    def arrays(self) -> tuple[Bytes, Integers, Integers]:
        """The symbols, one row for each start and pattern, and each row's least and greatest length."""
        stride, order = self.m * self.depth, (1 << self.m) - 1
        most = order + HEADER_ROOM * (self.source.partner is not None)
        room = (-((self.starts + self.m - 1 - len(self.source.bits)) // stride)).clip(0, most)
        likely = np.minimum(((self.size or self.source.end - self.starts) + stride // 2) // stride, room)
        longest = np.minimum(likely + self.end_range.after, room)
        steps = stride * np.arange(max(1, longest.max()))
        symbols = self.source.octets.take(self.starts[:, None] + steps, mode="clip")
        skipped = np.zeros(1, np.int64) if self.origin is None else (self.starts - self.origin).clip(0)
        added = _pattern_octets(self.patterns, 1 << int(skipped.max() + most * stride).bit_length())
        rows = (symbols[:, None] ^ added[:, skipped[:, None] + steps].swapaxes(0, 1)) >> np.uint8(8 - self.m)
        count = len(self.patterns)
        return (
            np.ascontiguousarray(rows.reshape(-1, len(steps))),
            np.repeat(likely + self.end_range.before, count),
            np.repeat(longest, count),
        )

    def at(self, row: int) -> tuple[int, Pattern, int]:
        """A row's start, its pattern, and the start of the pattern's sequence."""
        start = int(self.starts[row // len(self.patterns)])
        origin = start if self.origin is None else min(start, self.origin)
        return start, self.patterns[row % len(self.patterns)], origin


@lru_cache(maxsize=32)
def _pattern_octets(patterns: tuple[Pattern, ...], length: int) -> Bytes:
    return np.array([_octets(pattern.bits(length)) for pattern in patterns])


def _octets(bits: Bits) -> Bytes:
    """The byte that starts at each bit."""
    padded, octets = np.pad(bits, (0, 7)), np.zeros(len(bits), np.uint8)
    for shift in range(8):
        octets += octets + padded[shift : shift + len(bits)]
    return octets
