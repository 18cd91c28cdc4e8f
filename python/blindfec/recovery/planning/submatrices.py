"""How clean the submatrices of a pool come out, and how much successive ones have in common.

Trials on one pool share their cleanest frames and columns, and so their errors. However often a trial is
repeated it finds only so many checks. Its saturation is one over that number.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.counting import log_choose
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, error_rates, select


class Scenario(NamedTuple):
    """A guess at the channel: `factor` times the noise that it shows, and a `junk_share` of the frames."""

    factor: float
    junk_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Submatrices:
    """The errors expected in the submatrices of some trials, one trial a row.

    A column of each holds `errors`, of which `shared_errors` are in the next trial's too.

    Images of one frame carry its errors to other checks: two checks of one trial have `image_errors` in
    common, and two of different trials `shared_image_errors`. `shared_columns` is the share of a trial's
    columns that the next one holds. `typical` falls below 1 where they are only those that decoding cleaned,
    and rises above it where they are those that missing checks favour.
    """

    frames: Integers
    columns: Integers
    errors: Doubles
    shared_errors: Doubles
    image_errors: Doubles
    shared_image_errors: Doubles
    shared_columns: Doubles
    typical: Doubles

    @classmethod
    def of(cls, frames: Integers, columns: Integers, rates: Doubles) -> "Submatrices":
        """From one result of `measure` a row."""
        return cls(frames, columns, *(rates.T[:4, :, None] * frames), *rates.T[4:, :, None])

    def sparse_yields(self, n: int, w: Integers, met: Doubles, noise: Scenario) -> tuple[Doubles, Any]:
        """For each row weight of an LDPC code: the chance of a check, and the saturation.

        `met` is the chance that a trial meets a check that is clean and within its columns.
        """
        checks, scale = expected_checks(n, w), w * noise.factor
        errors = scale * self.errors + noise.junk_share * self.frames
        holds = self.frames * np.log((1 + np.exp(-2 * errors / self.frames)) / 2)  # two errors cancel
        inside = np.exp(log_choose(self.columns, w) - log_choose(n, w) + holds)
        expected = checks * self.typical**w * inside * met * screened(errors / self.frames)
        shared = scale * self.shared_errors + w * np.log(
            np.maximum(1, self.shared_columns * n / self.columns / np.maximum(1, self.typical) ** 2)
        )
        saturation = bounded_exp(shared) / checks + bounded_exp(scale * self.shared_image_errors) - 1
        return expected / (1 + expected * bounded_exp(scale * self.image_errors)), saturation


def measure(pool: Pool, frames: int, columns: int, dither: Dither, rng: np.random.Generator) -> list[float]:
    """From two trials, the figures of `Submatrices` from `errors` on, for one frame."""
    (rows, chosen), (next_rows, next_chosen) = (
        select(pool, frames, 0, columns, dither, rng) for _ in range(2)
    )
    rates = error_rates(pool, chosen)[rows]
    in_next, columns_in_next = np.zeros(len(pool.bits), np.bool_), np.zeros(pool.costs.shape[1], np.bool_)
    in_next[next_rows] = columns_in_next[next_chosen] = True
    means = pool.column_means + np.float32(1e-6)
    typical = min(1.0, float(means[chosen].mean() / means.mean()) / 0.7)
    typical = pool.strata.capture(chosen) if pool.strata else typical
    of_images = [0.0, 0.0]
    if pool.group > 1:
        images = (np.bincount(r // pool.group, minlength=len(in_next)) for r in (rows, next_rows))
        of_images = [rates @ counts[rows // pool.group] / pool.group / frames for counts in images]
    shared = float(rates @ in_next[rows]) / frames
    return [rates.mean(), shared, *of_images, columns_in_next[chosen].mean(), typical]


def expected_checks(n: int, weights: Integers) -> Doubles:
    """How many rows of each weight an LDPC code of this length is likely to have."""
    return np.minimum(n / 2, 3.2 * n / weights)


def screened(errors: Doubles) -> Doubles:
    """The chance that a check with so many errors a frame still stands out on the spare frames."""
    return 1 / (1 + bounded_exp(30 * (errors - 0.35)))


def bounded_exp(exponents: Doubles) -> Doubles:
    return np.exp(np.minimum(exponents, 60))
