"""Amplitude and noise frame by frame, since links fade and some frames are junk."""

import math

import numpy as np

from blindfec.arrays import Doubles, Floats
from blindfec.channel.noise import LARGEST_LLR, Noise
from blindfec.jit import kernel

# Shorter frames are measured together with their neighbours.
_STRETCH_SYMBOLS = 128
# Amplitude over sigma, and for each the bit error rate and the mean of |y| over sigma.
_RATIOS = np.geomspace(0.2, 100, 256)
_BERS = np.array([0.5 * math.erfc(ratio / math.sqrt(2)) for ratio in _RATIOS])
_MEAN_SIZES = math.sqrt(2 / math.pi) * np.exp(-(_RATIOS**2) / 2) + _RATIOS * (1 - 2 * _BERS)
_SPREADS = np.sqrt(1 + _RATIOS**2 - _MEAN_SIZES**2)


def frame_noise(frames: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """For each frame, what turns its symbols into LLRs, and its bit error rate.

    Each frame's own figures count only as far as frames really differ, which the two halves of
    every frame reveal. On a steady link all frames get the same figures.
    """
    count, n = frames.shape
    if noise.hard:
        return np.full(count, noise.llr_scale, np.float32), np.full(count, noise.ber, np.float32)
    stretch = np.arange(count) // -(-_STRETCH_SYMBOLS // n)
    sums = np.add.reduceat(_half_sums(frames), np.flatnonzero(np.diff(stretch, prepend=-1)))
    seen = np.maximum(sums[..., 0], 1)
    means = np.maximum(sums[..., 1] / seen, 1e-6 * noise.amplitude)
    variances = np.maximum(sums[..., 2] / seen - means**2, 1e-6 * means**2)
    mean, spread = np.exp(shrink(np.log(means))), np.exp(shrink(np.log(variances)) / 2)
    ratios = np.interp(mean / spread, _MEAN_SIZES / _SPREADS, _RATIOS)
    sigmas = mean / np.interp(ratios, _RATIOS, _MEAN_SIZES)
    scales = np.minimum(2 * ratios, LARGEST_LLR / ratios) / sigmas
    bers = np.exp(np.interp(ratios, _RATIOS, np.log(np.maximum(_BERS, 1e-30))))
    return scales[stretch].astype(np.float32), bers[stretch].astype(np.float32)


def error_chances(llrs: Floats) -> Floats:
    """The chance that each symbol's sign is wrong."""
    odds = np.abs(llrs)
    np.exp(np.negative(odds, out=odds), out=odds)
    return np.divide(odds, odds + 1, out=odds)


def shrink(halves: Doubles) -> Doubles:
    """Empirical Bayes: from two estimates a row, one. What they share is real, and the rest is chance."""
    own = halves.mean(axis=1)
    chance = np.mean((halves[:, 0] - halves[:, 1]) ** 2) / 4
    total = float(own.var())
    # A difference must stand clear of its own sampling error.
    trust = max(0.0, 1 - chance * (1 + 4 / math.sqrt(len(own))) / total) if total > 0 else 0.0
    return own.mean() + trust * (own - own.mean())


@kernel
def _half_sums(frames: Floats) -> Doubles:
    """Of each frame's even and odd symbols: how many are not erased, their sum of |y| and of y squared."""
    sums = np.zeros((len(frames), 2, 3))
    for i in range(len(frames)):
        for half in range(2):
            seen = first = second = 0.0
            for j in range(half, frames.shape[1], 2):
                size = 1.0 * abs(frames[i, j])
                size = size if size < np.inf else 0.0
                seen += size > 0
                first += size
                second += size * size
            sums[i, half, 0], sums[i, half, 1], sums[i, half, 2] = seen, first, second
    return sums
