"""Which blocks a quasi-cyclic code's checks hold, before any check is known.

The parities of a word's blocks form a word of a very short code, whose checks are the rows of the base matrix
and their sums. Some of those sums are light, and so show in noise that hides the rows themselves.
What is found here only guides the search, so it needs far less evidence than a check does.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers
from blindfec.codes.counting import log_choose

FEWEST_BLOCKS, MOST_BLOCKS = 8, 40
_MOST_ROWS, _MOST_LIKELY, _FRAMES = 6, 32, 256
_MOST_LISTED, _SHORTLIST = 16_000, 48
_MARGIN_BITS, _DOUBT_BITS = 2.0, 7.0
_TRUST = 0.999
_WORK_AN_ENTRY = 8e-9

Support = tuple[int, ...]  # the blocks of one check


@dataclass(frozen=True, eq=False)
class BaseRows:
    """Rows of the base matrix and their sums, with one bit for each block.

    The `checks` found, with all their sums, and `likely` ones. `bits` is the checks' net evidence.
    """

    checks: Bits
    likely: Bits
    bits: float
    work: float

    @property
    def supports(self) -> tuple[Support, ...]:
        return tuple(tuple(np.flatnonzero(row).tolist()) for row in (*self.checks, *self.likely))


def find_base_rows(llrs: Floats, seen: Bits) -> BaseRows:
    """Search the LLRs of block parities. Words that hold or lack few blocks are tried, and those `seen`."""
    means = np.tanh(llrs.astype(np.float64) / -2) * _TRUST
    span = _Span(means[np.argsort(-np.abs(means).prod(axis=1), kind="stable")[:_FRAMES]])
    blocks, bits, work = means.shape[1], 0.0, 0.0
    listed = np.concatenate([seen, _light_and_heavy(blocks)])
    naming = _naming_bits(blocks, listed.sum(axis=1, dtype=np.int64))
    for _ in range(_MOST_ROWS):
        rough = np.abs(_products(span.posteriors().astype(np.float32), listed).sum(axis=0)) * ~span.holds(
            listed
        )
        work += 1e-3 + _WORK_AN_ENTRY * len(listed) * len(span.means)
        shortlist = np.argsort(naming / 2 - rough)[:_SHORTLIST].tolist()
        gain, best = max((span.gain(listed[index])[0] - naming[index], index) for index in shortlist)
        if gain < _MARGIN_BITS:
            break
        span.add(listed[best])
        bits += gain
    return BaseRows(span.words[1:], _covering(span, listed), bits, work)


def _covering(span: "_Span", listed: Bits) -> Bits:
    """Every block is in some row. So one that is in no light sum is in all rows, which are then heavy."""
    covered = span.words.any(axis=0)
    if covered.all() or not covered.any():
        return listed[:0]
    heavy = listed[listed[:, ~covered].all(axis=1)]
    heavy = heavy[np.argsort(-heavy.sum(axis=1, dtype=np.int64), kind="stable")[:_SHORTLIST]]
    gaps = len(covered) - heavy.sum(axis=1, dtype=np.int64)
    scores = [span.gain(word)[0] for word in heavy] - _naming_bits(int(covered.sum()), gaps)
    likely = [
        word
        for index in np.argsort(-scores)
        if scores[index] > scores.max() - _DOUBT_BITS
        for word in span.words ^ heavy[index]
    ]
    return np.array(list({word.tobytes(): word for word in likely}.values())[:_MOST_LIKELY])


class _Span:
    """The sums of the checks so far. A frame's likelihood is the sum of its `_terms`."""

    def __init__(self, means: Doubles) -> None:
        self.means, self.words = means, np.zeros((1, means.shape[1]), np.uint8)
        self._signs, self._terms = np.ones(1), np.ones((len(means), 1))

    def holds(self, words: Bits) -> Flags:
        powers = 1 << np.arange(words.shape[1])
        return np.isin(words @ powers, self.words @ powers)

    def gain(self, word: Bits) -> tuple[float, int]:
        """The bits of evidence for one more check, and its sign."""
        odds = _products(self.means, self.words ^ word) @ self._signs / self._terms.sum(axis=1)
        return max((float(np.log2(1 + sign * odds.clip(-_TRUST, _TRUST)).sum()), sign) for sign in (1, -1))

    def add(self, word: Bits) -> None:
        self._signs = np.append(self._signs, self._signs * self.gain(word)[1])
        self.words = np.concatenate([self.words, self.words ^ word])
        self._terms = _products(self.means, self.words) * self._signs

    def posteriors(self) -> Doubles:
        holding, total = self._terms @ self.words, self._terms.sum(axis=1, keepdims=True)
        safe = np.copysign(np.abs(self.means) + 1e-9, self.means)
        return ((self.means * (total - holding) + holding / safe) / total).clip(-1, 1)


def _naming_bits(blocks: int, sizes: Integers) -> Doubles:
    """The bits that it takes to name a word of each size, which its evidence must exceed."""
    return log_choose(blocks, sizes) / math.log(2) + math.log2(blocks)


@cache
def _light_and_heavy(blocks: int) -> Bits:
    sizes = [size for size in range(blocks // 2) if math.comb(blocks, size) <= _MOST_LISTED]
    light = np.concatenate(
        [
            np.eye(blocks, dtype=np.uint8)[list(combinations(range(blocks), size))].sum(
                axis=1, dtype=np.uint8
            )
            for size in sizes[2:]
        ]
    )
    return np.concatenate([light, 1 - light, 1 - np.eye(blocks + 1, blocks, dtype=np.uint8)])


def _products(means: NDArray[Any], words: Bits) -> Doubles:
    """For each frame and word, the product of the word's means."""
    chosen = words.T.astype(means.dtype)
    odd = ((means < 0).astype(means.dtype) @ chosen).astype(np.int8) & 1
    return np.exp(np.maximum(np.log(np.abs(means) + 1e-9) @ chosen, -40)) * (1 - 2 * odd)
