"""Amplitude and noise from the symbols alone, by expectation maximisation, at any scale."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Floats, Integers

SAMPLE_SIZE = 1 << 17
# Hard bits and noiseless symbols say nothing of their errors, so a rate is assumed until checks measure one.
ASSUMED_BER = 1e-3
LARGEST_LLR = 30.0
_WILD_SPREADS = 6.0  # standard deviations above the median magnitude


@dataclass(frozen=True)
class Noise:
    """Symbols are +-`amplitude` plus Gaussian noise of deviation `sigma`, or `hard` decisions."""

    amplitude: float
    sigma: float
    hard: bool = False

    @property
    def ber(self) -> float:
        """The channel bit error rate, P_e of the paper's equation 5."""
        if self.hard:
            return ASSUMED_BER
        return 0.5 * math.erfc(self.amplitude / (self.sigma * math.sqrt(2)))

    @property
    def llr_scale(self) -> float:
        """What turns a symbol into log(P(1) / P(0))."""
        if self.hard:
            return math.log((1 - ASSUMED_BER) / ASSUMED_BER) / self.amplitude
        return min(2 * self.amplitude / self.sigma**2, LARGEST_LLR / self.amplitude)


def estimate_noise(symbols: NDArray[Any]) -> Noise:
    """Fit two Gaussians at +-amplitude to a sample of the symbols. Zeros are erasures."""
    flat = symbols.reshape(-1)
    if flat.size > SAMPLE_SIZE:
        flat = flat[np.random.default_rng(0).integers(0, flat.size, SAMPLE_SIZE)]
    sizes = np.abs(flat.astype(np.float64))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not sizes.size:
        return Noise(1.0, 1e3)
    unit = float(np.median(sizes))
    sizes = np.minimum(sizes / unit, 8.0)  # a few wild values must not set the scale
    if np.mean(np.abs(sizes - 1) < 1e-3) > 0.99:
        return Noise(unit, 0.0, hard=True)
    # Known bits and impulses lie far outside both Gaussians, and a few would make the fit all noise.
    sizes = sizes[sizes <= max(2.0, 1 + _WILD_SPREADS * (np.quantile(sizes, 0.84) - 1))]
    counts, edges = np.histogram(sizes, 1024)
    centres, shares = (edges[1:] + edges[:-1]) / 2, counts / len(sizes)
    power, amplitude = shares @ centres**2, shares @ centres
    for _ in range(200):
        amplitude = shares @ (centres * np.tanh(centres * amplitude / max(power - amplitude**2, 1e-8)))
    return Noise(float(amplitude * unit), math.sqrt(max(power - amplitude**2, 1e-8)) * unit)


def to_llrs(symbols: NDArray[Any], noise: Noise | None = None) -> Floats:
    """Log-likelihood ratios, positive for bit 1. NaN becomes an erasure."""
    scale = (noise or estimate_noise(symbols)).llr_scale
    with np.errstate(over="ignore", invalid="ignore"):
        llrs = (symbols * scale).astype(np.float32, copy=False)
    return limit(llrs, 2 * LARGEST_LLR)


def limit(llrs: Floats, largest: float) -> Floats:
    """Clip in place, and turn NaN into an erasure. `np.clip` is several times slower on NumPy 1."""
    llrs[np.isnan(llrs)] = 0
    return np.minimum(np.maximum(llrs, -largest, out=llrs), largest, out=llrs)


def histogram(frames: Floats, noise: Noise) -> tuple[Integers, Doubles]:
    """Counts and edges for a sample of the symbols, over the range that the noise spans."""
    reach = 1.5 * noise.amplitude + 3 * min(noise.sigma, 3 * noise.amplitude)
    return np.histogram(frames[:: max(1, frames.size // SAMPLE_SIZE)], 80, (-reach, reach))
