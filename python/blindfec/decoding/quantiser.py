"""Quantise symbols at any scale to int8 LLRs, with no estimate of the noise.

A decoder's scale matters only near the noise at which its code fails, and the rate tells where that is.
So each frame is scaled to the mean LLR of that channel. Fading then does no harm, and a frame decodes
alike whatever its neighbours are.
"""

import math

import numpy as np

from blindfec.arrays import Floats, Steps
from blindfec.decoding.min_sum.lanes import LANES
from blindfec.decoding.vectors import quick_sum
from blindfec.jit import kernel

# Codes fail between capacity and the cutoff rate. This is the share of the latter's Es/N0 that is assumed.
CUTOFF_SHARE = 0.75
OUTLIER_RATIO = 4.0  # times the mean magnitude: no symbol counts for more in that mean
LARGEST_SYMBOL = 1e30
STEPS_AN_LLR = 5.0
LARGEST_MEAN = 24.0  # in steps; a high rate's large LLRs take coarser steps to stay below it
LARGEST_STEP = 60


class Quantiser:
    """Turns frames into int8 steps, `steps_an_llr` to the unit, for a code of this rate."""

    def __init__(self, rate: float) -> None:
        self._mean = min(STEPS_AN_LLR * design_llr(rate), LARGEST_MEAN)
        self.steps_an_llr = self._mean / design_llr(rate)

    def steps(self, frames: Floats) -> Steps:
        """Each row is padded with zeros to whole vectors. Only an erasure becomes 0."""
        frames = np.ascontiguousarray(frames, np.float32).view()
        frames.flags.writeable = False  # Numba would compile again for each kind of array
        steps = np.zeros((len(frames), padded(frames.shape[1])), np.int8)
        _quantise(frames, np.float32(self._mean) / _mean_magnitudes(frames), steps)
        return steps


def padded(width: int) -> int:
    return -(-width // LANES) * LANES


def design_llr(rate: float) -> float:
    """The mean magnitude of an LLR on the Gaussian channel where a code of this rate begins to fail."""
    mean = -4 * CUTOFF_SHARE * math.log(2 ** (1 - min(max(rate, 0.05), 0.99)) - 1)
    return 2 * math.sqrt(mean / math.pi) * math.exp(-mean / 4) + mean * math.erf(math.sqrt(mean) / 2)


@kernel
def _mean_magnitudes(frames: Floats) -> Floats:
    """Of each frame, leaving out erasures and clipping outliers. A frame of erasures gets 1."""
    means = np.ones(len(frames), np.float32)
    for index in range(len(frames)):
        frame, limit = frames[index], np.float32(LARGEST_SYMBOL)
        while True:
            total, count = np.float32(0), np.int32(0)
            for column in range(len(frame)):
                size = abs(frame[column])
                size = size if size > 0 else np.float32(0)
                total = quick_sum(total, size if size < limit else limit)
                count = np.int32(count + (size > 0))
            if not total > 1e-35 * count:
                break
            means[index] = total / np.float32(count)
            if OUTLIER_RATIO * means[index] > 0.75 * limit:
                break
            limit = np.float32(OUTLIER_RATIO) * means[index]
    return means


@kernel
def _quantise(frames: Floats, scales: Floats, steps: Steps) -> None:
    one, limit = np.float32(1), np.float32(LARGEST_STEP)
    for index in range(len(frames)):
        frame, row, scale = frames[index], steps[index], scales[index]
        for column in range(len(frame)):
            size = abs(frame[column]) * scale + np.float32(0.5)
            size = size if size > one else one
            step = np.int32(size if size < limit else limit)
            row[column] = step if frame[column] > 0 else -step if frame[column] < 0 else 0
