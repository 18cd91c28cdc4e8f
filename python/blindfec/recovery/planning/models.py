"""A model of each source's trials on a pool: what they cost, and how likely they are to find a check."""

from typing import NamedTuple, Protocol

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.codes.code import Code
from blindfec.recovery.base_rows import Support
from blindfec.recovery.planning.collision_model import CollisionModel, column_counts
from blindfec.recovery.planning.long_collision_model import FEWEST_FRAMES, LONG_COLUMNS, LongCollisionModel
from blindfec.recovery.planning.submatrices import Scenario
from blindfec.recovery.planning.supports_model import SupportsModel
from blindfec.recovery.planning.triples_model import TriplesModel, triples_columns
from blindfec.recovery.planning.unfolding_model import UnfoldingModel, ways_to_unfold
from blindfec.recovery.pool_cache import PoolShape
from blindfec.recovery.sources import triples
from blindfec.recovery.sources.long_collision import staircase_start
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither, selection_work

# Below this chance of an error, elimination can afford its many frames and always wins.
_TRIPLES_FROM = 4e-3


class Trial(Protocol):
    """One way to look for checks. `run` repeats it `count` times, and returns the candidates."""

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words: ...


class TrialModel(Protocol):
    """The work and the yields of a source's trials, one trial a row.

    A yield is the chance of a check and the saturation (see `submatrices`), one hypothesis a column.
    """

    work: Doubles

    def trial(self, index: int) -> Trial: ...

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]: ...

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]: ...


class PoolSetting(NamedTuple):
    """A pool to measure for the sources that need no symmetry, for `unfolding`, or for known `supports`."""

    shape: PoolShape
    dither: Dither
    unfolding: bool = False
    supports: tuple[Support, ...] = ()

    def models(
        self,
        pool: Pool,
        usable_columns: int,
        noise_is_hidden: bool,
        known: Code | None,
        rng: np.random.Generator,
    ) -> list[TrialModel]:
        if self.supports:
            return [SupportsModel(pool, self.supports, self.dither, rng)]
        if self.unfolding:
            ways = ways_to_unfold(pool.costs.shape[1] // pool.group, pool.group, self.shape.frames)
            return [UnfoldingModel(pool, ways, rng)]
        models: list[TrialModel] = [CollisionModel(pool, usable_columns, self.dither, rng)]
        has_room = usable_columns >= triples_columns(8) and len(pool.bits) > triples.FEWEST_SPARE_FRAMES + 32
        if has_room and (noise_is_hidden or pool.error_rate > _TRIPLES_FROM):
            models.append(TriplesModel(pool, usable_columns, self.dither, rng))
        if usable_columns > LONG_COLUMNS and len(pool.bits) > FEWEST_FRAMES:
            staircase = staircase_start(known) if known else None
            models.append(LongCollisionModel(pool, usable_columns, self.dither, staircase, rng))
        return models


def modelling_work(rows: int, n: int) -> float:
    """The work of measuring a pool's submatrices for its models."""
    columns = np.array(column_counts(n))
    frames = np.minimum(columns // 2, rows)
    return 8e-3 + 7 * float(selection_work(rows, n, frames, columns).sum())
