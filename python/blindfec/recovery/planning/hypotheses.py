"""What the unknown code may be like, and how likely each possibility is before it is looked for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Doubles, Integers
from blindfec.recovery.planning.models import TrialModel
from blindfec.recovery.planning.submatrices import Scenario

_WEIGHTS = np.array([2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 17, 20, 24, 28, 33, 40, 50, 64, 80, 110])
_DENSE_PRIOR, _DOUBTED_PRIOR = 0.25, 0.3
# What the channel may really be, with the chance of each, the likeliest first. Hard bits hide their noise.
_JUNK = {Scenario(1, 0.04): 0.04, Scenario(1, 0.22): 0.02}
_SOFT_NOISE = {Scenario(1): 0.82, Scenario(2): 0.12, **_JUNK}
_HIDDEN_NOISE = {
    Scenario(1): 0.32,
    Scenario(0.2): 0.24,
    Scenario(5): 0.14,
    Scenario(16): 0.1,
    Scenario(32): 0.14,
    **_JUNK,
}


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Sparse codes by row weight and dense ones by dimension, in each scenario in turn."""

    n: int
    weights: Integers
    dimensions: Integers
    scenarios: tuple[Scenario, ...]
    priors: Doubles

    def yields(self, model: TrialModel, heaviest: int, scale: float = 1.0) -> tuple[Doubles, Doubles]:
        """For each trial and hypothesis, the chance of a check light enough to prove, and the saturation."""
        parts = []
        for factor, junk_share in self.scenarios:
            noise = Scenario(factor * scale, junk_share)
            parts.append(model.sparse_yields(self.n, self.weights, noise))
            parts.append(model.dense_yields(self.dimensions, noise))
        provable = np.tile(np.append(self.weights, 0.4 * self.dimensions) <= heaviest, len(self.scenarios))
        return np.hstack([chance for chance, _ in parts]) * provable, np.hstack([crowd for _, crowd in parts])

    def doubting(self, weight: int) -> "Hypotheses":
        """With rows of about this weight far likelier in every scenario but the first."""
        priors = self.priors.reshape(len(self.scenarios), -1).copy()
        priors[1:, np.abs(np.log(self.weights / weight)).argmin()] = _DOUBTED_PRIOR
        return replace(self, priors=priors.ravel())


def hypothesise(n: int, k: int | None, found_weights: Integers, noise_is_hidden: bool) -> Hypotheses:
    """The hypotheses and their priors. Missing checks most likely weigh what those found do."""
    weights = _WEIGHTS[max(2, n // 2) >= _WEIGHTS]
    logs = np.log(weights)
    sparse = _normalised(np.exp(-((logs - math.log(10)) ** 2) / 2) * np.diff(logs, append=logs[-1] + 0.25))
    dense_prior = _DENSE_PRIOR
    if len(found_weights):
        trust = 0.8 * len(found_weights) / (len(found_weights) + 2)
        light = np.log(np.quantile(found_weights, [0.1, 0.3, 0.5, 0.7]))[:, None]
        sparse = (1 - trust) * sparse + trust * _normalised(
            np.exp(-(((logs - light - 0.05) / 0.2) ** 2)).sum(axis=0) + 1e-9
        )
        dense_prior = (1 - trust) * dense_prior + trust * (0.7 if np.median(found_weights) > n / 10 else 0)
    left = n - len(found_weights)
    dimensions = np.unique(np.maximum(1, left * np.linspace(0.1, 0.98, 12)).astype(np.int64))
    dimensions = np.array([k]) if k else dimensions
    kinds = np.append((1 - dense_prior) * sparse, np.full(len(dimensions), dense_prior / len(dimensions)))
    noise = _HIDDEN_NOISE if noise_is_hidden else _SOFT_NOISE
    return Hypotheses(n, weights, dimensions, tuple(noise), np.outer(list(noise.values()), kinds).ravel())


def _normalised(values: Doubles) -> Doubles:
    return values / values.sum()
