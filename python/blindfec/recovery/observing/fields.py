"""Columns that behave like payload: fixed headers, rarely set flags, and the slow bits of counters."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.channel.noise import LARGEST_LLR
from blindfec.recovery.result import Field

SKEWED_BELOW = 0.3
# A column that changes this rarely is constant on the few frames of a trial.
_NEARLY_CONSTANT_BELOW = 0.1
_MINORITIES = np.geomspace(1e-4, 0.5, 32)
# The evidence that a column must give of ever taking its other value.
_CHANGE_BITS = 7.0
_FEWEST_FIXED, _KEPT_SHARE = 8, 0.85
# A counter's three lowest bits are too quick to be slow, but repeat after this many frames.
_COUNTER_LAG, _FEWEST_LAGGED_PAIRS = 8, 32


@dataclass(frozen=True)
class Columns:
    """What each column does from frame to frame. `usual` is its commoner value.

    `minority` is how often each column is sent with its rarer value: 0 if fixed, 0.5 if not skewed.

    A `slow` column seldom changes from frame to frame, and a `periodic` one follows a short cycle.
    """

    minority: Doubles
    usual: Flags
    slow: Flags
    periodic: Flags

    @property
    def fixed(self) -> Flags:
        return self.minority == 0

    @property
    def skewed(self) -> Flags:
        return (self.minority > 0) & (self.minority < SKEWED_BELOW)

    @property
    def unpredictable(self) -> Flags:
        """The columns that no field of a payload predicts. Parity bits are nearly always among them."""
        return (self.minority >= SKEWED_BELOW) & ~self.slow & ~self.periodic

    @property
    def show_traffic(self) -> bool:
        """Whether the payload, a fixed header aside, is plainly not random bits."""
        return not (self.unpredictable | self.fixed).all()

    @property
    def nearly_constant(self) -> Flags:
        return self.minority < _NEARLY_CONSTANT_BELOW

    @property
    def priors(self) -> Floats:
        """The LLR that each column has before it is received."""
        size = np.minimum(np.log((1 - self.minority) / np.maximum(self.minority, 1e-300)), 3 * LARGEST_LLR)
        return np.where(self.usual, size, -size).astype(np.float32)

    def keep_header(self, frames: Flags) -> Flags:
        return keep_header(frames[:, self.fixed] == self.usual[self.fixed])

    def fields(self) -> tuple[Field, ...]:
        kinds = np.select([self.fixed, self.slow, self.skewed], [1, 2, 3])
        edges = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
        return tuple(
            Field(("fixed", "slow", "skewed")[kinds[start] - 1], start, stop)
            for start, stop in pairwise(edges)
            if kinds[start]
        )


def keep_header(agree: Flags) -> Flags:
    """Which frames `agree` with the fixed columns, as junk would not. None does, where those are too few."""
    return (agree.shape[1] >= _FEWEST_FIXED) & (agree.sum(axis=1) >= _KEPT_SHARE * agree.shape[1])


def classify_columns(llrs: Floats, arrivals: Integers, distinct: int, error_free: bool) -> Columns:
    """Find the fixed, skewed, slow and periodic columns.

    From cautious LLRs of `distinct` frames and then of near copies, and their places in the capture.

    Copies would make every column look skewed, so they only show that a column changes.
    """
    ones, copies = llrs[:distinct] > 0, llrs[distinct:]
    count, n = ones.shape
    seen = np.maximum(np.count_nonzero(llrs[:distinct], axis=0), 1)
    share = ones.sum(axis=0) / seen
    usual, rarer = share > 0.5, np.minimum(share, 1 - share)
    beyond_chance = 2 * seen * (0.5 - rarer) ** 2 > math.log(2e3 * n)
    minority = np.full(n, 0.5)
    for column in np.flatnonzero(beyond_chance & (rarer < SKEWED_BELOW + 0.1)):
        sign = -1 if usual[column] else 1
        minority[column] = _minority(llrs[:distinct, column] * sign)
        if not minority[column] and len(copies):
            minority[column] = _minority(llrs[:, column] * sign)
    if error_free:
        minority[(minority == 0) & ((llrs > 0) != usual).any(axis=0)] = 1 / len(llrs)
    in_order = ones[np.argsort(arrivals[:distinct])]
    changes = np.count_nonzero(in_order[1:] != in_order[:-1], axis=0)
    by_chance = 2 * rarer * (1 - rarer) * (count - 1)
    slow = (changes < by_chance / 3) & (by_chance - changes > 5 * np.sqrt(by_chance / 2)) & (minority > 0)
    return Columns(minority, usual, slow, _periodic(llrs, arrivals, distinct) & (minority > 0))


def _periodic(llrs: Floats, arrivals: Integers, distinct: int) -> Flags:
    _, earlier, later = np.intersect1d(arrivals + _COUNTER_LAG, arrivals, True, return_indices=True)
    if len(earlier) < _FEWEST_LAGGED_PAIRS:
        return np.zeros(llrs.shape[1], np.bool_)
    # An idle frame that recurs agrees with itself in every column, so new frames are preferred.
    if np.count_nonzero(is_new := later < distinct) >= _FEWEST_LAGGED_PAIRS:
        earlier, later = earlier[is_new], later[is_new]
    step = -(-len(earlier) // 256)
    return ((llrs[earlier[::step]] > 0) == (llrs[later[::step]] > 0)).mean(axis=0) > 0.9


def _minority(llrs: Floats) -> float:
    """The likeliest rate of the value that positive `llrs` favour."""
    counts, edges = np.histogram(np.clip(llrs, -12, 12), 96, (-12, 12))
    odds = np.exp((edges[1:] + edges[:-1]) / 2)
    bits = np.log2(1 + _MINORITIES[:, None] * (odds - 1)) @ counts
    rate = float(_MINORITIES[bits.argmax()]) if bits.max() > _CHANGE_BITS else 0.0
    return rate if rate < SKEWED_BELOW else 0.5
