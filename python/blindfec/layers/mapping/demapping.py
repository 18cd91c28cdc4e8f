"""Bring a block of symbols to a constellation's phase and gain, and turn them into soft bits."""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.layers.mapping.points import GEOMETRIES, Geometry, Points

MEMORY = 0.5  # what the phase estimate keeps of earlier blocks
GAIN_ROUNDS = 2
CLIPPING_DEVIATIONS = 1.5  # above the weakest soft bits; this leaves them about the spread of binary symbols
WILDEST = 2.5  # times the size that nine symbols in ten stay below


class Synchroniser:
    """Follows the phase up to the constellation's symmetry, by raising the symbols to its order."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self._direction, self._angle = geometry, 0j, 0.0

    def __call__(self, block: Points) -> Points:
        points, turns = self._geometry.points, self._geometry.turns
        sizes = np.abs(block)
        usual = np.quantile(sizes, 0.9)
        if not usual > 0:
            return np.zeros(len(block), np.complex64)
        symbols = (block / np.maximum(sizes / WILDEST, usual)).astype(np.complex64)
        power = np.abs(symbols) ** 2
        if np.iscomplexobj(block):
            # Outer points show the phase best, but an eighth power would leave only the noisiest symbols.
            raised = np.exp(1j * turns * np.angle(symbols)) * power ** (2 if len(points) > turns else 1)
            self._direction = MEMORY * self._direction + raised.sum() * np.sum(points.conj() ** turns)
            self._angle += np.angle(self._direction * np.exp(-1j * self._angle))
            symbols *= np.exp(-1j * self._angle / turns)
        # Weighing by power keeps the silence between bursts from lowering the level.
        symbols *= np.sqrt(np.mean(np.abs(points) ** 4) * power.sum() / (power @ power))
        for _ in range(GAIN_ROUNDS if len(points) > turns else 0):
            decided = points[self._geometry.nearest(symbols)]
            symbols *= np.vdot(symbols, decided).real / np.vdot(symbols, symbols).real
        return symbols


def soft_bits(symbols: Points, geometry: Geometry, labellings: Integers) -> Floats:
    """One row for each labelling: how much nearer the nearest point with a 1 is than that with a 0."""
    distances = np.abs(geometry.points[:, None] - symbols) ** 2
    ones = (labellings[:, None] >> np.arange(geometry.bits)[::-1, None] & 1).astype(bool)
    soft = np.empty((len(labellings), len(symbols), geometry.bits), np.float32)
    for row, bit in np.ndindex(ones.shape[:2]):
        soft[row, :, bit] = distances[~ones[row, bit]].min(axis=0) - distances[ones[row, bit]].min(axis=0)
    soft[:, symbols == 0] = 0
    if len(symbols) and geometry is not GEOMETRIES["qpsk"]:
        largest = _largest_soft_bit(geometry.points, float(distances.min(axis=0).mean()))
        soft = soft.clip(-largest, largest)
    return soft.reshape(len(labellings), -1)


def _largest_soft_bit(points: Points, error_power: float) -> np.float32:
    """Later layers fit one amplitude to the soft bits, and would take those of far points for heavy noise."""
    gaps = np.abs(points[:, None] - points)
    gap, deviation = gaps[gaps > 0].min(), np.sqrt(error_power / (1 + points.imag.any()))
    return np.float32(gap * (gap + 2 * CLIPPING_DEVIATIONS * deviation))


def log_likelihood(symbols: Points, points: Points, dimensions: int) -> float:
    """For each symbol, with Gaussian noise at the share of their power that fits best."""
    symbols, scores = symbols / (np.sqrt(np.mean(np.abs(symbols) ** 2)) or 1), []
    for noise in np.geomspace(0.004, 0.7, 24):
        exponents = np.abs(points[:, None] * (1 - noise) ** 0.5 - symbols) ** 2 * (-dimensions / 2 / noise)
        mixture = np.log(np.exp(exponents.clip(-20)).mean(axis=0))
        scores.append(mixture.mean() - dimensions / 2 * np.log(noise))
    return float(max(scores))


def rail_readings(padded: Floats, swaps: bool) -> Floats:
    """Values without their first and last, one row for each order and sign of the two rails.

    Pairs may be swapped from an even or an odd place. Each odd row is the one before it, inverted.
    """
    even = np.arange(len(padded) - 2) % 2 == 0
    orders = [padded[1:-1]]
    if swaps:
        orders += [np.where(even, padded[2:], padded[:-2]), np.where(even, padded[:-2], padded[2:])]
    by_turns = np.where(even, np.float32(1), np.float32(-1))
    return np.array([order * sign for order in orders for sign in (1, -1, by_turns, -by_turns)], np.float32)
