"""The trials that each source can run on a pool: what they cost, and how likely they are to find a check."""

import math
from typing import Protocol

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.recovery.planning.submatrices import (
    Scenario,
    Submatrices,
    bounded_exp,
    log_choose,
    measure,
    screened,
)
from blindfec.recovery.sources import collision, triples
from blindfec.recovery.sources.collision import CollisionTrial, class_bits, differences, window_bits
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Blur, selection_work
from blindfec.recovery.sources.triples import TriplesTrial

_COLUMN_SHARES = np.array([1, 0.9, 0.79, 0.66, 0.52, 0.39, 0.27, 0.17, 0.09, 0.04])
_FRAME_SHARES = np.append([0.01, 0.03, 0.07, 0.12], np.linspace(0.18, 0.96, 12))
_PASSES = np.array([1, 3, 10, 32])
# Passes on nearby information sets overlap: each is worth this much of a fresh one.
_FRESHNESS = 0.7
# No trial may keep a stopped search waiting for long.
_LONGEST_TRIAL = 0.8
# Below this chance of an error, elimination can afford its many frames and always wins.
_TRIPLES_FROM = 4e-3


class Trial(Protocol):
    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words: ...


class Menu(Protocol):
    """Trials, one a row. Each yield is the chance of a check and the crowding, one hypothesis a column."""

    work: Doubles

    def trial(self, index: int) -> Trial: ...

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]: ...

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]: ...


def survey(pool: Pool, usable_columns: int, blur: Blur, rng: np.random.Generator) -> list[Menu]:
    menus: list[Menu] = [_CollisionMenu(pool, usable_columns, blur, rng)]
    noisy = pool.floor + pool.unit * pool.column_means.mean() > _TRIPLES_FROM
    if noisy and usable_columns >= _triples_columns(8) and len(pool.bits) > triples.SPARE_FRAMES + 32:
        menus.append(_TriplesMenu(pool, usable_columns, blur, rng))
    return menus


def survey_work(rows: int, n: int) -> float:
    columns = np.array(_column_counts(n))
    frames = np.minimum(columns // 2, rows)
    return 8e-3 + 7 * float(selection_work(rows, n, frames, columns).sum())


class _CollisionMenu:
    def __init__(self, pool: Pool, usable_columns: int, blur: Blur, rng: np.random.Generator) -> None:
        """Measures the submatrices of a few sizes, and fills in the rest."""
        rows, n = pool.costs.shape
        parts = []
        for columns in _column_counts(usable_columns):
            most = max(1, rows - 8 - int(window_bits(np.array(columns))))
            frames = np.unique(np.clip((columns * _FRAME_SHARES).astype(np.int64), min(2, most), most))
            clean = np.minimum(frames + window_bits(columns + 1 - frames), rows)
            sizes = np.unique([clean.min(), (2 * clean.min() + clean.max()) // 3, clean.max()])
            measured = [measure(pool, int(size), columns, blur, rng) for size in sizes]
            rates = [np.interp(np.sqrt(clean), np.sqrt(sizes), row) for row in np.array(measured).T]
            parts.append(np.stack([frames, clean, np.full(len(frames), columns), *rates], axis=1))
        table = np.repeat(np.concatenate(parts), len(_PASSES), axis=0)
        passes = np.resize(_PASSES, len(table))
        work = _collision_work(rows, n, table[:, 0].astype(np.int64), table[:, 2].astype(np.int64), passes)
        kept = work <= max(_LONGEST_TRIAL, work.min())
        self.blur, self.work, self.passes = blur, work[kept], passes[kept, None]
        self.frames, clean, self.columns = table[kept, :3].T[:, :, None].astype(np.int64)
        self.submatrices = Submatrices.of(clean, self.columns, table[kept, 3:])
        classes = class_bits(self.columns + 1 - self.frames)
        share = 0.85 * (1 - (1 - differences(classes) / 2.0**classes) ** 3)
        self._coverage = {1: 1.0, 2: 1.0, 3: share, 4: share}  # of the sums of so many rows, in one pass

    def trial(self, index: int) -> Trial:
        frames, columns, passes = (int(size[index, 0]) for size in (self.frames, self.columns, self.passes))
        return CollisionTrial(frames, columns, passes, self.blur)

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        m, s = self.frames, self.columns
        ways = np.maximum(log_choose(s, weights), 0)
        met = sum(
            share * np.exp(log_choose(s - m, p) + log_choose(m, weights - p) - ways)
            for p, share in self._coverage.items()
        )
        met = 1 - (1 - np.minimum(met, 1)) ** (1 + _FRESHNESS * (self.passes - 1))
        return self.submatrices.sparse_yields(n, weights, met, noise)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        """In a random code, each error in the submatrix halves the checks that hold there."""
        m, s, k, seen = self.frames, self.columns, dimensions, self.submatrices
        errors, shared, kin = (
            count * noise.factor * (m + 4)
            for count in (seen.errors, seen.shared_errors, seen.shared_kin_errors)
        )
        errors = errors + 2 * noise.spoilt * m
        sums = sum(share * np.exp(log_choose(s - m, p)) for p, share in self._coverage.items())
        met = np.minimum(
            np.minimum(np.log2(1 + sums * self.passes), s - m) + np.minimum(m - k, errors), s - k
        )
        chance = np.exp2(np.minimum(met - errors, 0)) * screened(errors / (2 * m + 30)) * (s > k)
        return chance, bounded_exp(math.log(2) * (shared - (s - k))) + bounded_exp(kin / 2) - 1


class _TriplesMenu:
    def __init__(self, pool: Pool, usable_columns: int, blur: Blur, rng: np.random.Generator) -> None:
        self.trials, rates = [], []
        for bits in range(8, 17):
            if (columns := _triples_columns(bits)) <= usable_columns:
                measured = measure(pool, triples.clean_frames(bits), columns, blur, rng)
                for weight, anchors in (
                    (0, 1),
                    (1, columns >> triples.CLASS_BITS),
                    (2, 128),
                    (3, 256),
                    (4, 256),
                ):
                    self.trials.append(TriplesTrial(columns, bits, weight, anchors, blur))
                    rates.append(measured)
        s, bits, a, anchors = np.array([list(vars(trial).values())[:4] for trial in self.trials]).T
        frames = triples.clean_frames(bits)
        self.submatrices = Submatrices.of(frames[:, None], s[:, None], np.array(rates))
        in_class = 2.0**-triples.CLASS_BITS
        anchored = np.exp(log_choose(6 + a, a) - log_choose(s, a)) * anchors
        # Full buckets drop a seventh of the triples, and a fifth of the checks fail the first screen.
        self._met = (0.6 * -np.expm1(-anchored * 10 * in_class))[:, None]
        self._weights = (6 + a)[:, None]
        rows, n = pool.costs.shape
        buckets = 2.0**bits * (1 + 0.3 * (bits > 14))
        self.work = 1e-4 + 2e-8 * n + selection_work(rows, n, frames, s)
        self.work += buckets * (3e-8 + 6.5e-9 * anchors + 5e-8 * (a == 0))

    def trial(self, index: int) -> Trial:
        return self.trials[index]

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        return self.submatrices.sparse_yields(n, weights, self._met * (self._weights == weights), noise)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        nothing = np.zeros((len(self.trials), len(dimensions)))
        return nothing, nothing


def _collision_work(rows: int, n: int, frames: Integers, columns: Integers, passes: Integers) -> Doubles:
    free = columns + 1 - frames
    words = 6 + columns / 64
    gathering = 6e-11 * n * (frames + collision.SCREEN_FRAMES)
    elimination = columns * (words + frames / 64) * (3e-9 + 2e-11 * frames) + 1e-10 * frames * columns
    classes = class_bits(free)
    pairs = free**2 / 2.0 ** (classes + 1)
    hashing = 1e-6 + 1e-8 * free + pairs * 5e-10 + differences(classes) * (2.5e-9 * pairs + 4e-9 * free)
    exchange = (1 + np.minimum(free, frames) / 3) * free * (2.2e-9 + 1.4e-10 * words)
    overhead = 4e-5 + selection_work(rows, n, frames, columns)
    return overhead + gathering + elimination + passes * hashing + (passes - 1) * exchange


def _column_counts(n: int) -> list[int]:
    return sorted({int(count) for count in n * _COLUMN_SHARES if count >= min(n, 24)})


def _triples_columns(bucket_bits: int) -> int:
    """So many columns have just enough triples in one class to fill the buckets."""
    return 1 + round((6 * triples.BUCKET * 2.0 ** (bucket_bits + triples.CLASS_BITS)) ** (1 / 3))
