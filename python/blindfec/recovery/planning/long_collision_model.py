"""The work and the yields of `sources.long_collision` on a pool."""

from itertools import product

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.recovery.planning.collision_model import chance_of_meeting
from blindfec.recovery.planning.submatrices import Scenario, Submatrices, measure
from blindfec.recovery.sources.long_collision import GUESSING_SHARE, Hashing, LongCollisionTrial
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, selection_work

# On more columns than this, a pass of `collision` tries an ever smaller share of the pairs.
LONG_COLUMNS = 2048
# So many frames are kept for the window and the screen.
_SPARE_FRAMES = 160
FEWEST_FRAMES = _SPARE_FRAMES + 32
# The trials that are rated: the share of the columns, the frames eliminated, and the work of hashing.
_COLUMN_SHARES, _FRAMES, _HASHING_WORK = (1, 0.7, 0.4), np.geomspace(64, 2048, 11), (0.03, 0.3)
_WORK_A_PAIR = 3.7e-9
# A sum of four rows splits into pairs in three ways, and the table keeps about this share of the pairs.
_SPLITS, _KEPT = 3, 0.7


class LongCollisionModel:
    def __init__(
        self, pool: Pool, usable_columns: int, dither: Dither, staircase: int | None, rng: np.random.Generator
    ) -> None:
        rows, self._n = pool.costs.shape
        self._staircase, self._trials, rates = staircase, [], []
        for columns in (int(share * usable_columns) for share in _COLUMN_SHARES):
            sizes = np.unique(_FRAMES.astype(np.int64).clip(max=min(rows - _SPARE_FRAMES, columns // 2)))
            ends = sizes[[0, -1]] + Hashing(columns).window
            measured = np.array([measure(pool, int(size), columns, dither, rng) for size in ends]).T
            for frames, work in product(sizes.tolist(), _HASHING_WORK):
                hashing = Hashing(columns - frames)
                rounds = min(int(work / _WORK_A_PAIR / hashing.pairs), 2**hashing.class_bits // _SPLITS)
                self._trials.append(LongCollisionTrial(frames, columns, rounds, dither, staircase))
                rates.append(
                    [np.interp((frames + hashing.window) ** 0.5, ends**0.5, row) for row in measured]
                )
        m, s, tried = np.array([(trial.frames, trial.columns, trial.rounds) for trial in self._trials]).T
        hashings = [Hashing(free) for free in (s - m).tolist()]
        window, class_bits, pairs = np.array([(h.window, h.class_bits, h.pairs) for h in hashings]).T
        self._pivots, self._columns = m[:, None], s[:, None]
        self._share = (1 - (1 - _KEPT * tried / 2**class_bits) ** _SPLITS)[:, None]
        clean = (m + window).astype(np.int64)
        self._submatrices = Submatrices.of(clean[:, None], self._columns, np.array(rates))
        elimination = 3e-3 + s * (2e-7 + 6e-10 * m + 3e-13 * m**2)
        self.work = selection_work(rows, self._n, m, s) + elimination + _WORK_A_PAIR * tried * pairs

    def trial(self, index: int) -> LongCollisionTrial:
        return self._trials[index]

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        """A guess at a staircase counts for nothing, so that the advice never overstates what was covered."""
        m, s, share = self._pivots, self._columns, self._share
        if self._staircase and self._staircase < self._n:
            # Two ones of a check lie in one summed column, which is no pivot.
            plain = np.maximum(s * self._staircase // self._n, m + 4)
            met = chance_of_meeting(m, plain, weights - 2, {0: 1.0, 1: 1.0, 2: share, 3: share})
        else:
            met = chance_of_meeting(m, s, weights, {1: 1.0, 2: 1.0, 3: share, 4: share})
        met = met if self._staircase else met * (1 - GUESSING_SHARE)
        return self._submatrices.sparse_yields(n, weights, met, noise)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        nothing = np.zeros((len(self._trials), len(dimensions)))
        return nothing, nothing
