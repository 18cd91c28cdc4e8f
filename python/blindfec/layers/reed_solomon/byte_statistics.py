"""How far decoded blocks are from random bytes, which settles what the algebra leaves open."""

import math

import numpy as np

from blindfec.arrays import Bits
from blindfec.layers.base.evidence import LONGEST_FIELD, surprise

CLEAR_BITS = 16.0  # a statistic decides when it saves this much
MOST_BLOCKS = 16
PREDICTOR_BITS = 2.3  # the best of five predictors gains a little on each random field too
MOST_ALIKE = 4  # times the mean count: one byte of fill must not outvote all the others
PRIOR_COUNTS = (0.05, 0.5, 4.0)  # of each byte value, for very uneven to nearly even payloads


def unevenness(blocks: list[Bits]) -> float:
    """The bits that each block's own byte frequencies would save."""
    saved = 0.0
    for block in blocks[:MOST_BLOCKS]:
        octets = np.sort(np.packbits(block))
        seen = np.arange(len(octets))
        alike = seen - np.searchsorted(octets, octets)
        savings = (np.log2(256 * (alike + prior) / (seen + 256 * prior)).sum() for prior in PRIOR_COUNTS)
        saved += max(0.0, max(savings) - math.log2(len(PRIOR_COUNTS) + 1))
    return saved


def predictability(fields: list[Bits]) -> float:
    """The bits that earlier frames would save."""
    saved = min(len(fields[0]), LONGEST_FIELD) - surprise(fields[:MOST_BLOCKS])
    return float((saved - PREDICTOR_BITS).clip(0).sum())


def low_bit_excess(blocks: list[Bits]) -> float:
    """In standard deviations: small numbers and text have more ones in their low bits than in their high."""
    counts = sum(np.bincount(np.packbits(block), minlength=256) for block in blocks[:MOST_BLOCKS])
    counts = np.minimum(counts, MOST_ALIKE * np.mean(counts) + 1)
    ones = counts @ np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1)
    return float(ones[6:].sum() - ones[:2].sum()) / math.sqrt(counts.sum())
