"""The search of `collision` on frames of many thousands of symbols.

There each word of the basis is written out on all columns, so the memory grows with their square. Here it
is written on the pivots alone, since the one other column that it holds follows from its place.

A code may end in a staircase, where each check holds two neighbouring parity bits. With those columns
replaced by their sums with a neighbour, every check is one bit lighter.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.codes.code import Code
from blindfec.gf2.bits import pack
from blindfec.recovery.sources.collision import (
    SCREEN_FRAMES,
    failure_limit,
    find_sums,
    null_rows,
    on_all_columns,
)
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, select
from blindfec.recovery.words import column_mask, moved_down, moved_up, units

# With so many columns more than frames, the pivots nearly always lie among them.
_SPARE_PIVOTS = 32
# Fewer rows in a class leave the loops mostly overhead, and more make the hash table outgrow the cache.
_ROWS_A_CLASS = 4
# Of the window, beyond the bits that choose a slot. Each halves the chance matches, and costs a clean frame.
_CHECKING_BITS = 5
# Of the trials before the first check, those that guess where a staircase starts.
GUESSING_SHARE = 0.5


@dataclass(frozen=True)
class Hashing:
    """The sizes, in bits, with which the pairs of so many `rows` are hashed."""

    rows: int

    @property
    def class_bits(self) -> int:
        return max(2, int(math.log2(self.rows / _ROWS_A_CLASS)))

    @property
    def pairs(self) -> float:
        """Those with one difference of classes, which a round hashes."""
        return self.rows**2 / 2 ** (self.class_bits + 1)

    @property
    def slot_bits(self) -> int:
        return math.ceil(math.log2(self.pairs))

    @property
    def window(self) -> int:
        return self.class_bits + self.slot_bits + _CHECKING_BITS


@dataclass(frozen=True)
class LongCollisionTrial:
    """Eliminate `frames` frames on `columns` columns, then hash the pairs of `rounds` differences.

    Columns from `staircase` on are added to the one before: none if it is n. None means that it is unknown.
    """

    frames: int
    columns: int
    rounds: int
    dither: Dither
    staircase: int | None

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates that `count` such trials find."""
        rng = np.random.default_rng(seed)
        return np.concatenate([self._run_once(pool, heaviest, rng) for _ in range(count)])

    def _run_once(self, pool: Pool, heaviest: int, rng: np.random.Generator) -> Words:
        n, hashing = pool.costs.shape[1], Hashing(self.columns - self.frames)
        start = self.staircase or (int(rng.integers(1, n)) if rng.random() < GUESSING_SHARE else n)
        clean = self.frames + hashing.window
        frames, columns = select(pool, clean, SCREEN_FRAMES - hashing.window, self.columns, self.dither, rng)
        # A sum of two columns has the errors of both, and a check holds only one such, so they pivot last.
        columns = columns[np.argsort(columns >= start, kind="stable")]
        bits, signatures = pool.bits[frames], pool.signatures.copy()
        bits ^= moved_up(bits) & pack(np.arange(n) >= start)
        signatures[start:n] ^= pool.signatures[start - 1 : n - 1]
        tracked = self.frames + _SPARE_PIVOTS
        rows = null_rows(bits, np.arange(len(bits)), self.frames, columns, signatures, tracked)
        found = find_sums(
            rows,
            tracked,
            hashing.window,
            hashing.class_bits,
            self.rounds,
            1,
            failure_limit(len(frames) - clean),
            heaviest,
            np.zeros(1 << hashing.slot_bits, np.uint64),
            rng.integers(1, 1 << 63, 1, np.uint64),
        )
        words = on_all_columns(found, columns[:tracked], n + 1)
        # The rows end with those of the last columns, and then the zero row.
        places = found[:, 1:2].copy().view(np.uint16).astype(np.int64) + len(columns) + 1 - len(rows)
        for word, own in zip(words, places, strict=True):
            word ^= _sum_of(columns[own[(own >= tracked) & (own < len(columns))]], n)
        return words ^ moved_down(words & column_mask(np.arange(n) >= start))


def staircase_start(checks: Code) -> int:
    """The first column that ends a check together with its neighbour, if most checks end so. Otherwise n."""
    ends = checks.starts[1:][checks.row_weights > 2]
    last, before = checks.columns[ends - 1], checks.columns[ends - 2]
    steps = last[last == before + 1]
    return int(steps.min()) if 2 * len(steps) > checks.check_count else checks.width


def _sum_of(columns: Integers, n: int) -> Words:
    return np.bitwise_xor.reduce(units(columns, n))
