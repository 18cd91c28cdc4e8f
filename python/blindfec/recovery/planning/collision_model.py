"""The work and the yields of `sources.collision` on a pool."""

import math
from collections.abc import Mapping

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.counting import log_choose
from blindfec.recovery.planning.submatrices import Scenario, Submatrices, bounded_exp, measure, screened
from blindfec.recovery.sources import collision
from blindfec.recovery.sources.collision import CollisionTrial, class_bits, differences, window_bits
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, selection_work

# The trials that are rated: the share of the columns, the frames eliminated over those, and the passes.
_COLUMN_SHARES = np.array([1, 0.9, 0.79, 0.66, 0.52, 0.39, 0.27, 0.17, 0.09, 0.04])
_FRAME_SHARES = np.append([0.01, 0.03, 0.07, 0.12], np.linspace(0.18, 0.96, 12))
_PASSES = np.array([1, 3, 10, 32])
# Passes on nearby information sets overlap: each is worth this much of a fresh one.
_FRESHNESS = 0.7
# No trial may keep a stopped search waiting for long.
_LONGEST_TRIAL = 0.8


class CollisionModel:
    def __init__(self, pool: Pool, usable_columns: int, dither: Dither, rng: np.random.Generator) -> None:
        """Measures the submatrices of a few sizes, and fills in the rest."""
        rows, n = pool.costs.shape
        parts = []
        for columns in column_counts(usable_columns):
            most = max(1, rows - 8 - int(window_bits(np.array(columns))))
            frames = np.unique(np.clip((columns * _FRAME_SHARES).astype(np.int64), min(2, most), most))
            clean = np.minimum(frames + window_bits(columns + 1 - frames), rows)
            sizes = np.unique([clean.min(), (2 * clean.min() + clean.max()) // 3, clean.max()])
            measured = [measure(pool, int(size), columns, dither, rng) for size in sizes]
            rates = [np.interp(np.sqrt(clean), np.sqrt(sizes), row) for row in np.array(measured).T]
            parts.append(np.stack([frames, clean, np.full(len(frames), columns), *rates], axis=1))
        table = np.repeat(np.concatenate(parts), len(_PASSES), axis=0)
        passes = np.resize(_PASSES, len(table))
        work = collision_work(rows, n, table[:, 0].astype(np.int64), table[:, 2].astype(np.int64), passes)
        kept = work <= max(_LONGEST_TRIAL, work.min())
        self.dither, self.work, self.passes = dither, work[kept], passes[kept, None]
        self.frames, clean, self.columns = table[kept, :3].T[:, :, None].astype(np.int64)
        self.submatrices = Submatrices.of(clean, self.columns, table[kept, 3:])
        classes = class_bits(self.columns + 1 - self.frames)
        share = 0.85 * (1 - (1 - differences(classes) / 2.0**classes) ** 3)
        self._coverage: dict[int, Doubles | float] = {
            1: 1.0,
            2: 1.0,
            3: share,
            4: share,
        }  # of the sums of so many rows, in one pass

    def trial(self, index: int) -> CollisionTrial:
        frames, columns, passes = (int(size[index, 0]) for size in (self.frames, self.columns, self.passes))
        return CollisionTrial(frames, columns, passes, self.dither)

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        met = chance_of_meeting(self.frames, self.columns, weights, self._coverage)
        met = 1 - (1 - np.minimum(met, 1)) ** (1 + _FRESHNESS * (self.passes - 1))
        return self.submatrices.sparse_yields(n, weights, met, noise)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        """The yields for a random code, where each error in the submatrix halves the checks that hold."""
        m, s, k, seen = self.frames, self.columns, dimensions, self.submatrices
        errors, shared, of_images = (
            count * noise.factor * (m + 4)
            for count in (seen.errors, seen.shared_errors, seen.shared_image_errors)
        )
        errors = errors + 2 * noise.junk_share * m
        sums = sum(share * np.exp(log_choose(s - m, p)) for p, share in self._coverage.items())
        met = np.minimum(
            np.minimum(np.log2(1 + sums * self.passes), s - m) + np.minimum(m - k, errors), s - k
        )
        chance = np.exp2(np.minimum(met - errors, 0)) * screened(errors / (2 * m + 30)) * (s > k)
        return chance, bounded_exp(math.log(2) * (shared - (s - k))) + bounded_exp(of_images / 2) - 1


def chance_of_meeting(
    pivots: Integers, columns: Integers, weights: Integers, coverage: Mapping[int, Doubles | float]
) -> Doubles:
    """That a word is among the sums tried. `coverage` is their share, by the ones outside the pivots."""
    ways = np.maximum(log_choose(columns, weights), 0)
    chances = (
        share * np.exp(log_choose(columns - pivots, p) + log_choose(pivots, weights - p) - ways)
        for p, share in coverage.items()
    )
    return np.asarray(sum(chances))


def collision_work(rows: int, n: int, frames: Integers, columns: Integers, passes: Integers) -> Doubles:
    """The work of a trial on a pool of `rows` by n. The factors are seconds a step."""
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


def column_counts(n: int) -> list[int]:
    return sorted({int(count) for count in n * _COLUMN_SHARES if count >= min(n, 24)})
