"""How far a payload is from random bytes, in bits. Plain ones are rich in zeros; scrambled ones are not."""

import math
from functools import cache

import numpy as np

from blindfec.arrays import Bits, Doubles
from blindfec.layers.base.signal import Frames

MOST_FRAMES = 64
MOST_BITS = 1 << 14  # of a frame
# A byte's value is given this much weight before it is seen. Little, since a payload uses few values.
UNSEEN_WEIGHT = 0.25


def consensus(frames: Frames) -> Bits:
    """The majority of each column. A sequence is the same in every frame, so it can count only once."""
    some = Frames(frames.frames[:: max(1, len(frames) // MOST_FRAMES)][:MOST_FRAMES])
    if not len(some):
        return np.zeros(0, np.uint8)
    width = min(int(np.sort(some.lengths)[len(some) * 3 // 4]), MOST_BITS)
    votes = np.sign(some.rows(width)).sum(axis=0)
    return np.where(votes == 0, np.random.default_rng(0).random(width) < 0.5, votes > 0).view(np.uint8)


def byte_bias(bits: Bits) -> float:
    """The bits that are saved by learning the share of 0x00 and 0xFF bytes, or that of every value."""
    counts = np.bincount(np.packbits(bits[: len(bits) & -8]), minlength=256)
    total, flat = int(counts.sum()), int(counts[0] + counts[255])
    classes = np.array([counts[0], counts[255], total - flat])
    by_class = _adaptive_bits(classes, 0.5) + (total - flat) * math.log2(254)
    return max(0.0, 8 * total - 1 - min(by_class, _adaptive_bits(counts, UNSEEN_WEIGHT)))


def gain(scrambled: Bits, plain: Bits) -> float:
    """The bias that descrambling adds, up to the best of several ends, since a frame may run on into idle."""
    sizes = {len(plain) >> halvings for halvings in range(8)}
    gains = [byte_bias(plain[:size]) - 2 * byte_bias(scrambled[:size]) for size in sizes if size >= 32]
    return max(0.0, max(gains, default=0.0) - 3)


def _adaptive_bits(counts: np.ndarray, weight: float) -> float:
    """The length of a code that learns the frequencies as it goes."""
    return float(_rising(weight * len(counts))[counts.sum()] - _rising(weight)[counts].sum())


@cache
def _rising(first: float) -> Doubles:
    """Entry n is log2 of first * (first + 1) * ..., with n factors."""
    return np.append(0, np.cumsum(np.log2(first + np.arange(MOST_BITS))))
