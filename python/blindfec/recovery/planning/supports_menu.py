"""The trial of `sources.supports` on a pool of rotated frames."""

import math

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.recovery.base_rows import Support
from blindfec.recovery.planning.collision_menu import CollisionMenu
from blindfec.recovery.planning.submatrices import Scenario, expected_checks
from blindfec.recovery.planning.unfolding_menu import UnfoldingMenu, ways_to_unfold
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Blur
from blindfec.recovery.sources.supports import SupportTrial

_WORK = 0.01  # on one support at a time
_CROWDING = 0.25  # the supports are only likely, so these trials can never rule out more than a few checks


class SupportsMenu:
    def __init__(
        self, pool: Pool, supports: tuple[Support, ...], blur: Blur, rng: np.random.Generator
    ) -> None:
        self.work, self._size = np.array([_WORK]), pool.group
        self._sizes = [len(support) for support in supports]
        self._best: dict[int, tuple[CollisionMenu | UnfoldingMenu, int]] = {}
        for weight, support in dict(zip(self._sizes, supports, strict=True)).items():
            menus: list[CollisionMenu | UnfoldingMenu] = [
                CollisionMenu(pool.on_blocks(support), weight * pool.group, blur, rng)
            ]
            if ways := ways_to_unfold(weight, pool.group, len(pool.bits) // pool.group, 0):
                menus.append(UnfoldingMenu(pool, ways, rng))
            rates = {menu: self._chances(menu, weight, Scenario(1)) / menu.work for menu in menus}
            menu = max(menus, key=lambda menu: rates[menu].max())
            self._best[weight] = menu, int(rates[menu].argmax())
        best = (self._best[weight] for weight in self._sizes)
        trials = ((menu.trial(index), math.ceil(_WORK / menu.work[index])) for menu, index in best)
        self._trial = SupportTrial(
            tuple((support, *trial) for support, trial in zip(supports, trials, strict=True))
        )

    def trial(self, index: int) -> SupportTrial:
        return self._trial

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        chances = np.zeros((1, len(weights)))
        for weight, (menu, index) in self._best.items():
            rate = self._chances(menu, weight, noise)[index] / menu.work[index]
            share = self._sizes.count(weight) / len(self._sizes)
            chances[0, np.abs(np.log(weights / weight)).argmin()] += _WORK * rate * share
        return chances, np.full(chances.shape, _CROWDING)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        return np.zeros((1, len(dimensions))), np.zeros((1, len(dimensions)))

    def _chances(self, menu: CollisionMenu | UnfoldingMenu, weight: int, noise: Scenario) -> Doubles:
        """For each trial, where the columns hold one check and its images."""
        weights, n = np.array([weight]), weight * self._size
        if isinstance(menu, UnfoldingMenu):
            return menu.chances_of_one(weights, noise)[:, 0]
        chances, crowding = menu.sparse_yields(n, weights, noise)
        return (chances / (1 + _CROWDING * crowding) * self._size / expected_checks(n, weights))[:, 0]
