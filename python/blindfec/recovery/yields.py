"""What each shape of trial costs, and how likely it is to find a check of each kind.

Trials on one pool share their cleanest frames and columns, and so their errors. However often a trial is
repeated it finds only so many checks, and its crowding is one over that number.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from blindfec.recovery.evidence import Doubles
from blindfec.recovery.sources.collision import SCREEN_FRAMES, Trial, class_bits, differences, window_bits
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import error_rates, select, selection_work

Integers = NDArray[np.int64]

_COLUMN_SHARES = np.array([1, 0.9, 0.79, 0.66, 0.52, 0.39, 0.27, 0.17, 0.09, 0.04])
_FRAME_SHARES = np.append([0.01, 0.03, 0.07, 0.12], np.linspace(0.18, 0.96, 12))
_PASSES = np.array([1, 3, 10, 32])
# Passes on nearby information sets overlap: each is worth this much of a fresh one.
_FRESHNESS = 0.7
# No trial may keep a stopped search waiting for long.
_LONGEST_TRIAL = 0.7


@dataclass(frozen=True, eq=False)
class Menu:
    """Trials on one pool, one a row, with their work.

    A column of a trial's submatrix holds `errors`, of which `shared_errors` are in the next trial's too.
    Images of one frame carry its errors to other checks: `kin_errors` are those that two checks of one
    trial have in common, and `shared_kin_errors` those of two trials.
    A column in one trial is `shared_columns` times as likely as any other to be in the next.
    """

    blur: float
    frames: Integers
    columns: Integers
    passes: Integers
    work: Doubles
    errors: Doubles
    shared_errors: Doubles
    kin_errors: Doubles
    shared_kin_errors: Doubles
    shared_columns: Doubles

    def trial(self, index: int) -> Trial:
        return Trial(*(int(size[index, 0]) for size in (self.frames, self.columns, self.passes)), self.blur)

    def sparse_yields(self, n: int, w: Integers, noise_factor: float) -> tuple[Doubles, Doubles]:
        """For each trial and row weight of an LDPC code: the chance of a check, and the crowding."""
        m, s = self.frames, self.columns
        found = sum(
            share * np.exp(_log_choose(s - m, p) + _log_choose(m, w - p) - np.maximum(_log_choose(s, w), 0))
            for p, share in self._coverage()
        )
        found = 1 - (1 - np.minimum(found, 1)) ** (1 + _FRESHNESS * (self.passes - 1))
        errors = w * self.errors * noise_factor
        checks = np.minimum(n / 2, 3.2 * n / w)
        inside = np.exp(_log_choose(s, w) - _log_choose(np.array(n), w) - errors)
        shared = w * (self.shared_errors * noise_factor + np.log(self.shared_columns))
        expected = checks * inside * found * _screened(errors / (m + window_bits(s - m)))
        chance = expected / (1 + expected * _exp(w * self.kin_errors * noise_factor))
        return chance, _exp(shared) / checks + _exp(w * self.shared_kin_errors * noise_factor) - 1

    def dense_yields(self, k: Integers, noise_factor: float) -> tuple[Doubles, Doubles]:
        """The same in a random code of each dimension, whose checks each error in the submatrix halves."""
        m, s = self.frames, self.columns
        errors, shared = (count * noise_factor * (m + 4) for count in (self.errors, self.shared_errors))
        sums = sum(share * np.exp(_log_choose(s - m, p)) for p, share in self._coverage())
        met = np.minimum(
            np.minimum(np.log2(1 + sums * self.passes), s - m) + np.minimum(m - k, errors), s - k
        )
        chance = np.exp2(np.minimum(met - errors, 0)) * _screened(errors / (2 * m + 30)) * (s > k)
        return chance, _exp(math.log(2) * (shared - (s - k))) + _exp(
            self.shared_kin_errors * noise_factor * m / 2
        ) - 1

    def _coverage(self) -> list[tuple[int, Doubles | float]]:
        """The share of the sums of each number of rows that one pass meets."""
        classes = class_bits(self.columns + 1 - self.frames)
        share = 0.85 * (1 - (1 - differences(classes) / 2.0**classes) ** 3)
        return [(1, 1.0), (2, 1.0), (3, share), (4, share)]


def survey(pool: Pool, usable_columns: int, blur: float, rng: np.random.Generator) -> Menu:
    """Measure the submatrices of a few sizes, and fill in the rest."""
    rows, n = pool.costs.shape
    parts = []
    for columns in _column_counts(usable_columns):
        most = max(1, rows - 8 - int(window_bits(np.array(columns))))
        frames = np.unique(np.clip((columns * _FRAME_SHARES).astype(np.int64), min(2, most), most))
        clean = np.minimum(frames + window_bits(columns + 1 - frames), rows)
        sizes = np.unique([clean.min(), (2 * clean.min() + clean.max()) // 3, clean.max()])
        measured = np.array([_measure(pool, int(size), columns, blur, rng) for size in sizes])
        *errors, common = (np.interp(np.sqrt(clean), np.sqrt(sizes), row) for row in measured.T)
        common = np.maximum(1, common * usable_columns / columns)
        parts.append(np.stack([frames, np.full(len(frames), columns), *(np.array(errors) * clean), common]))
    table = np.repeat(np.hstack(parts), len(_PASSES), axis=1)[:, :, None]
    frames, columns = table[:2].astype(np.int64)
    passes = np.resize(_PASSES, frames.shape)
    work = trial_work(rows, n, frames, columns, passes)[:, 0]
    kept = work <= max(_LONGEST_TRIAL, work.min())
    return Menu(blur, frames[kept], columns[kept], passes[kept], work[kept], *table[2:, kept])


def survey_work(rows: int, n: int) -> float:
    columns = np.array(_column_counts(n))
    return 8e-3 + 6 * float(selection_work(rows, n, np.minimum(columns // 2, rows), columns).sum())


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


def _measure(pool: Pool, frames: int, columns: int, blur: float, rng: np.random.Generator) -> list[float]:
    """From two trials, the figures of `Menu` from `errors` on, for one frame."""
    (rows, chosen), (next_rows, next_chosen) = (select(pool, frames, 0, columns, blur, rng) for _ in range(2))
    rates = error_rates(pool, chosen)[rows]
    in_next, columns_in_next = np.zeros(len(pool.bits), np.bool_), np.zeros(pool.costs.shape[1], np.bool_)
    in_next[next_rows] = columns_in_next[next_chosen] = True
    kin = [0.0, 0.0]
    if pool.group > 1:
        images = (np.bincount(r // pool.group, minlength=len(in_next)) for r in (rows, next_rows))
        kin = [rates @ counts[rows // pool.group] / pool.group / frames for counts in images]
    return [rates.mean(), rates @ in_next[rows] / frames, *kin, columns_in_next[chosen].mean()]


def _column_counts(n: int) -> list[int]:
    return sorted({int(count) for count in n * _COLUMN_SHARES if count >= min(n, 24)})


def _exp(exponents: Doubles) -> Doubles:
    return np.exp(np.minimum(exponents, 60))


def _screened(errors: Doubles) -> Doubles:
    """The chance that a check with so many errors a frame still stands out on the screen's frames."""
    return 1 / (1 + _exp(30 * (errors - 0.4)))


@lru_cache(maxsize=1)
def _log_factorials() -> Doubles:
    return np.append(0, np.cumsum(np.log(np.arange(1, 1 << 17))))


def _log_choose(total: Integers, count: Integers | int) -> Doubles:
    table, rest = _log_factorials(), total - count
    valid = (rest >= 0) & (np.asarray(count) >= 0)
    return np.where(valid, table[total] - table[np.maximum(count, 0)] - table[np.maximum(rest, 0)], -math.inf)
