"""The work and the yields of `sources.triples` on a pool."""

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.codes.counting import log_choose
from blindfec.recovery.planning.submatrices import Scenario, Submatrices, measure
from blindfec.recovery.sources import triples
from blindfec.recovery.sources.buckets import BUCKET
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, selection_work
from blindfec.recovery.sources.triples import TriplesTrial

_HEAVY_NOISE = 0.4  # errors that a frame expects on a check


class TriplesModel:
    def __init__(self, pool: Pool, usable_columns: int, dither: Dither, rng: np.random.Generator) -> None:
        self.trials, rates = [], []
        for bits in range(8, 17):
            if (columns := triples_columns(bits)) <= usable_columns:
                measured = measure(pool, triples.clean_frames(bits), columns, dither, rng)
                for weight, anchors in (
                    (0, 1),
                    (1, columns >> triples.CLASS_BITS),
                    (2, 128),
                    (3, 256),
                    (4, 256),
                ):
                    is_heavy = (6 + weight) * pool.error_rate > _HEAVY_NOISE
                    most = triples.MOST_FAILURES_IN_HEAVY_NOISE if is_heavy else triples.MOST_FAILURES
                    self.trials.append(TriplesTrial(columns, bits, weight, anchors, dither, most))
                    rates.append(measured)
        s, bits, a, anchors = np.array(
            [(trial.columns, trial.bucket_bits, trial.anchor_weight, trial.anchors) for trial in self.trials]
        ).T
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

    def trial(self, index: int) -> TriplesTrial:
        return self.trials[index]

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        return self.submatrices.sparse_yields(n, weights, self._met * (self._weights == weights), noise)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        nothing = np.zeros((len(self.trials), len(dimensions)))
        return nothing, nothing


def triples_columns(bucket_bits: int) -> int:
    """So many columns have just enough triples in one class to fill the buckets."""
    return 1 + round((6 * BUCKET * 2.0 ** (bucket_bits + triples.CLASS_BITS)) ** (1 / 3))
