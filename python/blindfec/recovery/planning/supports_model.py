"""The work and the yields of `sources.supports` on a pool of rotated frames."""

import math

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.recovery.base_rows import Support
from blindfec.recovery.planning.collision_model import CollisionModel
from blindfec.recovery.planning.submatrices import Scenario, expected_checks
from blindfec.recovery.planning.unfolding_model import UnfoldingModel, ways_to_unfold
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.selection import Dither
from blindfec.recovery.sources.supports import SupportTrial

_WORK = 0.01  # on one support at a time
_SATURATION = 0.25  # the supports are only likely, so these trials can never rule out more than a few checks


class SupportsModel:
    def __init__(
        self, pool: Pool, supports: tuple[Support, ...], dither: Dither, rng: np.random.Generator
    ) -> None:
        self.work, self._size = np.array([_WORK]), pool.group
        self._sizes = [len(support) for support in supports]
        self._best: dict[int, tuple[CollisionModel | UnfoldingModel, int]] = {}
        for weight, support in dict(zip(self._sizes, supports, strict=True)).items():
            models: list[CollisionModel | UnfoldingModel] = [
                CollisionModel(pool.on_blocks(support), weight * pool.group, dither, rng)
            ]
            if ways := ways_to_unfold(weight, pool.group, len(pool.bits) // pool.group, 0):
                models.append(UnfoldingModel(pool, ways, rng))
            rates = {model: self._chances(model, weight, Scenario(1)) / model.work for model in models}
            model = max(models, key=lambda model: rates[model].max())
            self._best[weight] = model, int(rates[model].argmax())
        best = (self._best[weight] for weight in self._sizes)
        trials = ((model.trial(index), math.ceil(_WORK / model.work[index])) for model, index in best)
        self._trial = SupportTrial(
            tuple((support, *trial) for support, trial in zip(supports, trials, strict=True))
        )

    def trial(self, index: int) -> SupportTrial:
        return self._trial

    def sparse_yields(self, n: int, weights: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        chances = np.zeros((1, len(weights)))
        for weight, (model, index) in self._best.items():
            rate = self._chances(model, weight, noise)[index] / model.work[index]
            share = self._sizes.count(weight) / len(self._sizes)
            chances[0, np.abs(np.log(weights / weight)).argmin()] += _WORK * rate * share
        return chances, np.full(chances.shape, _SATURATION)

    def dense_yields(self, dimensions: Integers, noise: Scenario) -> tuple[Doubles, Doubles]:
        return np.zeros((1, len(dimensions))), np.zeros((1, len(dimensions)))

    def _chances(self, model: CollisionModel | UnfoldingModel, weight: int, noise: Scenario) -> Doubles:
        """For each trial, where the columns hold one check and its images."""
        weights, n = np.array([weight]), weight * self._size
        if isinstance(model, UnfoldingModel):
            return model.chances_of_one(weights, noise)[:, 0]
        chances, saturation = model.sparse_yields(n, weights, noise)
        return (chances / (1 + _SATURATION * saturation) * self._size / expected_checks(n, weights))[:, 0]
