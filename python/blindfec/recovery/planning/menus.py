"""The trials that each source can run on a pool: what they cost, and how likely they are to find a check."""

from typing import NamedTuple, Protocol

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.recovery.base_rows import Support
from blindfec.recovery.planning.collision_menu import CollisionMenu, column_counts
from blindfec.recovery.planning.submatrices import Scenario
from blindfec.recovery.planning.supports_menu import SupportsMenu
from blindfec.recovery.planning.triples_menu import TriplesMenu, triples_columns
from blindfec.recovery.planning.unfolding_menu import UnfoldingMenu, ways_to_unfold
from blindfec.recovery.sources import triples
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Blur, selection_work
from blindfec.recovery.supply import Shape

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


class Survey(NamedTuple):
    """A pool to measure for the sources that need no symmetry, for `unfolding`, or for known `supports`."""

    shape: Shape
    blur: Blur
    unfolding: bool = False
    supports: tuple[Support, ...] = ()

    def menus(
        self, pool: Pool, usable_columns: int, noise_is_hidden: bool, rng: np.random.Generator
    ) -> list[Menu]:
        if self.supports:
            return [SupportsMenu(pool, self.supports, self.blur, rng)]
        if self.unfolding:
            ways = ways_to_unfold(pool.costs.shape[1] // pool.group, pool.group, self.shape.frames)
            return [UnfoldingMenu(pool, ways, rng)]
        menus: list[Menu] = [CollisionMenu(pool, usable_columns, self.blur, rng)]
        has_room = usable_columns >= triples_columns(8) and len(pool.bits) > triples.FEWEST_SPARE_FRAMES + 32
        if has_room and (noise_is_hidden or pool.error_rate > _TRIPLES_FROM):
            menus.append(TriplesMenu(pool, usable_columns, self.blur, rng))
        return menus


def survey_work(rows: int, n: int) -> float:
    columns = np.array(column_counts(n))
    frames = np.minimum(columns // 2, rows)
    return 8e-3 + 7 * float(selection_work(rows, n, frames, columns).sum())
