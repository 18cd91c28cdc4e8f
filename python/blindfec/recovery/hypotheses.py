"""What the unknown code may be like, and how likely each possibility is before it is looked for."""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.recovery.evidence import Doubles
from blindfec.recovery.symmetry import Symmetry, block_sizes
from blindfec.recovery.yields import Integers, Menu

_WEIGHTS = np.array([2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 28, 33, 40, 50, 64, 80, 110])
_DENSE_PRIOR = 0.25
# How much noisier than it seems the channel may be, with the chance of each. Hard bits hide their noise.
_SOFT_NOISE = {1.0: 0.85, 2.0: 0.15}
_HIDDEN_NOISE = {0.1: 0.2, 0.4: 0.3, 1.5: 0.25, 5.0: 0.17, 16.0: 0.08}


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Sparse codes by row weight and dense ones by dimension, at each noise factor in turn."""

    n: int
    weights: Integers
    dimensions: Integers
    noise_factors: tuple[float, ...]
    priors: Doubles

    def yields(self, menu: Menu, heaviest: int, scale: float = 1.0) -> Doubles:
        """For each trial and hypothesis, the chance of a check light enough to prove."""
        parts = []
        for factor in self.noise_factors:
            sparse = menu.sparse_yields(self.n, self.weights, factor * scale) * (self.weights <= heaviest)
            dense = menu.dense_yields(self.dimensions, factor * scale) * (0.4 * self.dimensions <= heaviest)
            parts += [-np.expm1(-sparse), dense]
        return np.hstack(parts)


def hypothesise(n: int, k: int | None, found_weights: Integers, noise_is_hidden: bool) -> Hypotheses:
    """Checks that are missing are most likely to weigh what those found do."""
    weights = _WEIGHTS[max(2, n // 2) >= _WEIGHTS]
    logs = np.log(weights)
    sparse = _normalised(np.exp(-((logs - math.log(10)) ** 2) / 2) * np.diff(logs, append=logs[-1] + 0.25))
    dense_prior = _DENSE_PRIOR
    if len(found_weights):
        light = np.log(np.quantile(found_weights, [0.1, 0.3, 0.5, 0.7]))[:, None]
        sparse = 0.2 * sparse + 0.8 * _normalised(
            np.exp(-(((logs - light - 0.05) / 0.2) ** 2)).sum(axis=0) + 1e-9
        )
        dense_prior = 0.6 if np.median(found_weights) > n / 10 else 0.05
    left = n - len(found_weights)
    dimensions = np.unique(np.maximum(1, left * np.linspace(0.1, 0.98, 12)).astype(np.int64))
    dimensions = np.array([k]) if k else dimensions
    kinds = np.append((1 - dense_prior) * sparse, np.full(len(dimensions), dense_prior / len(dimensions)))
    noise = _HIDDEN_NOISE if noise_is_hidden else _SOFT_NOISE
    return Hypotheses(n, weights, dimensions, tuple(noise), np.outer(list(noise.values()), kinds).ravel())


def guess_symmetries(n: int) -> dict[Symmetry, float]:
    """Circulant sizes with their chances. Designers keep to a few tens of blocks, or make the code cyclic."""
    sizes = np.array([size for size in block_sizes(n) if 4 <= size < n])
    guesses = {Symmetry(n, n, n): 0.1 if n <= 1024 else 0.01}
    if len(sizes):
        chances = 0.6 * _normalised(np.exp(-((np.log(n / sizes / 20) / 0.8) ** 2) / 2) + 0.01)
        guesses |= {
            Symmetry(n, int(size), n): float(chance) for size, chance in zip(sizes, chances, strict=True)
        }
    return guesses


def _normalised(values: Doubles) -> Doubles:
    return values / values.sum()
