"""What each shape of trial costs, and how likely it is to find a check of each kind."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from blindfec.recovery.evidence import Doubles
from blindfec.recovery.sources.collision import SCREEN_FRAMES, Trial, class_bits, differences, window_bits
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import select, selection_work

Integers = NDArray[np.int64]

_COLUMN_SHARES = np.array([1, 0.92, 0.82, 0.7, 0.57, 0.45, 0.34, 0.25, 0.18, 0.12, 0.07, 0.03])
_FRAME_SHARES = np.array(
    [0.01, 0.03, 0.07, 0.12, 0.18, 0.25, 0.32, 0.4, 0.48, 0.56, 0.64, 0.72, 0.8, 0.88, 0.95]
)
_PASSES = np.array([1, 3, 10, 32])
# Passes on nearby information sets overlap: each is worth this much of a fresh one.
_FRESHNESS = 0.7
# No trial may keep a stopped search waiting for long.
_LONGEST_TRIAL = 0.25


@dataclass(frozen=True, eq=False)
class Menu:
    """Trials on one pool: their shapes, their work, and the chance of an error in their submatrices."""

    frames: Integers
    columns: Integers
    passes: Integers
    work: Doubles
    chance: Doubles

    def trial(self, index: int) -> Trial:
        return Trial(int(self.frames[index]), int(self.columns[index]), int(self.passes[index]))

    def sparse_yields(self, n: int, sizes: Integers, noise_factor: float) -> Doubles:
        """The checks that a trial finds, for each trial and each row weight in `sizes`, in an LDPC code."""
        m, s, w = self.frames[:, None], self.columns[:, None], sizes[None]
        free = s - m
        found = sum(
            share * np.exp(_log_choose(free, p) + _log_choose(m, w - p) - np.maximum(_log_choose(s, w), 0))
            for p, share in enumerate(self._coverage())
        )
        tries = 1 + _FRESHNESS * (self.passes[:, None] - 1)
        errors = w * self.chance[:, None] * noise_factor
        inside = _log_choose(s, w) - _log_choose(np.array(n), w) - errors * (m + window_bits(free))
        checks = np.minimum(n / 2, 3.2 * n / w)
        return checks * np.exp(inside) * (1 - (1 - np.minimum(found, 1)) ** tries) * _screened(errors)

    def dense_yields(self, dimensions: Integers, noise_factor: float) -> Doubles:
        """The same in a random code of each dimension. Each error in the submatrix halves its checks there."""
        m, s, k = self.frames[:, None], self.columns[:, None], dimensions[None]
        chance = self.chance[:, None] * noise_factor
        errors = chance * (m + window_bits(s - m)) * (m + 4)
        sums = sum(share * np.exp(_log_choose(s - m, p)) for p, share in enumerate(self._coverage()))
        sums = np.minimum(np.log2(1 + sums * self.passes[:, None]), s - m)
        return np.exp2(np.minimum(sums + np.minimum(m - k, errors) - errors, 0)) * _screened(chance * m / 2)

    def _coverage(self) -> list[Doubles]:
        """The share of the sums of 0 to 4 rows that one pass meets."""
        classes = class_bits(self.columns + 1 - self.frames)[:, None]
        share = 0.85 * (1 - (1 - differences(classes) / 2.0**classes) ** 3)
        return [0 * share, 1 + 0 * share, 1 + 0 * share, share, share]


def survey(pool: Pool, usable_columns: int, rng: np.random.Generator) -> Menu:
    """Measure how clean the submatrices of each size come out, on a few sizes, and fill in the rest."""
    rows, n = pool.costs.shape
    parts = []
    for columns in _column_counts(usable_columns):
        frames = np.unique(np.maximum(2, columns * _FRAME_SHARES).astype(np.int64))
        frames = np.unique(np.minimum(frames, max(1, rows - 8 - int(window_bits(np.array(columns))))))
        clean = np.minimum(frames + window_bits(columns + 1 - frames), rows)
        measured = np.unique(np.geomspace(clean[0], clean.max(), 3).astype(np.int64))
        chances = [select(pool, int(count), 0, columns, rng, steady=True)[2] for count in measured]
        chance = np.interp(np.sqrt(clean), np.sqrt(measured), chances)
        parts.append(np.stack([frames, np.full(len(frames), columns), chance]))
    shapes = np.repeat(np.hstack(parts), len(_PASSES), axis=1)
    frames, columns = shapes[:2].astype(np.int64)
    passes = np.resize(_PASSES, len(frames))
    work = trial_work(rows, n, frames, columns, passes)
    kept = work <= max(_LONGEST_TRIAL, work.min())
    return Menu(frames[kept], columns[kept], passes[kept], work[kept], shapes[2, kept])


def survey_work(rows: int, n: int) -> float:
    columns = np.array(_column_counts(n))
    return 4e-3 + 3 * float(selection_work(rows, n, np.minimum(columns // 3, rows), columns).sum())


def trial_work(rows: int, n: int, frames: Integers, columns: Integers, passes: Integers) -> Doubles:
    free = columns + 1 - frames
    words = 6 + columns / 64
    gathering = 6e-11 * n * (frames + SCREEN_FRAMES)
    elimination = columns * (words + frames / 64) * (2.5e-9 + 2.5e-11 * frames) + 1e-10 * frames * columns
    classes = class_bits(free)
    pairs = free**2 / 2.0 ** (classes + 1)
    collision = 1e-6 + 1e-8 * free + pairs * 5e-10 + differences(classes) * (2.5e-9 * pairs + 4e-9 * free)
    exchange = (1 + np.minimum(free, frames) / 3) * free * (2.2e-9 + 1.4e-10 * words)
    overhead = 4e-5 + selection_work(rows, n, frames, columns)
    return overhead + gathering + elimination + passes * collision + (passes - 1) * exchange


def _column_counts(n: int) -> list[int]:
    return sorted({int(count) for count in n * _COLUMN_SHARES if count >= min(n, 24)})


def _screened(errors: Doubles) -> Doubles:
    """The chance that a check with so many errors a frame still stands out on the screen's frames."""
    return 1 / (1 + np.exp(np.minimum(30 * (errors - 0.4), 50)))


@lru_cache(maxsize=1)
def _log_factorials() -> Doubles:
    return np.append(0, np.cumsum(np.log(np.arange(1, 1 << 17))))


def _log_choose(total: Integers, count: Integers | int) -> Doubles:
    table, rest = _log_factorials(), total - count
    valid = (rest >= 0) & (np.asarray(count) >= 0)
    return np.where(valid, table[total] - table[np.maximum(count, 0)] - table[np.maximum(rest, 0)], -math.inf)
