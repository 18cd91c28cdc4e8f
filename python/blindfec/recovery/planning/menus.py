"""The trials that each source can run on a pool: what they cost, and how likely they are to find a check."""

from typing import Protocol

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.recovery.planning.collision_menu import CollisionMenu, column_counts
from blindfec.recovery.planning.submatrices import (
    Scenario,
)
from blindfec.recovery.planning.triples_menu import TriplesMenu, triples_columns
from blindfec.recovery.planning.unfolding_menu import UnfoldingMenu, ways_to_unfold
from blindfec.recovery.sources import triples, unfolding
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Blur, selection_work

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
    if pool.symmetry and blur == unfolding.BLUR:
        return [UnfoldingMenu(pool, ways_to_unfold(pool.symmetry, len(pool.bits) // pool.group), rng)]
    menus: list[Menu] = [CollisionMenu(pool, usable_columns, blur, rng)]
    noisy = pool.floor + pool.unit * pool.column_means.mean() > _TRIPLES_FROM
    if noisy and usable_columns >= triples_columns(8) and len(pool.bits) > triples.SPARE_FRAMES + 32:
        menus.append(TriplesMenu(pool, usable_columns, blur, rng))
    return menus


def survey_work(rows: int, n: int) -> float:
    columns = np.array(column_counts(n))
    frames = np.minimum(columns // 2, rows)
    return 8e-3 + 7 * float(selection_work(rows, n, frames, columns).sum())
