"""LLRs for the words of short and structured codes."""

from statistics import NormalDist

import numpy as np

from blindfec.arrays import Doubles, Floats
from blindfec.channel.noise import estimate_noise, to_llrs

USUAL_LLR = 5.0  # of a symbol of mean size, at the noise where these codes are used
WEAK = 0.4  # of the median size
LLR_SCALES = USUAL_LLR * np.array([0.3, 0.45, 0.7, 1.0, 1.6, 3.0])  # among which each word's is fitted


def llrs_of(words: Floats) -> Doubles:
    """Positive for 1, and scaled word by word."""
    return USUAL_LLR * words / (np.abs(words).mean(axis=1, keepdims=True, dtype=np.float64) + 1e-300)


def calibrated(words: Floats) -> Floats:
    """LLRs of all words at one scale, fitted to the share of weak symbols.

    A constellation's bits are of unequal strength, which a fit to all their sizes would take for noise.
    """
    sizes, sigmas = np.abs(words[words != 0]), np.linspace(0.3, 1.2, 19)
    if not sizes.size or (noise := estimate_noise(words)).hard:
        return to_llrs(words)
    shares = [NormalDist(1, sigma).cdf(WEAK) - NormalDist(1, sigma).cdf(-WEAK) for sigma in sigmas]
    sigma = np.interp(np.mean(sizes < WEAK * np.median(sizes)), np.maximum.accumulate(shares), sigmas)
    return to_llrs(words, noise) * np.float32(max(1, 2 / sigma**2 / np.median(sizes) / noise.llr_scale))
