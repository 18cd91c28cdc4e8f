"""Where the signal of each burst gives way to noise."""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import cut, spread

# The spread of the magnitudes is 0.36 in Gaussian noise, 0.25 in uniform noise, and this at a BER of 3%.
SIGNAL_SPREAD = 0.19
LEAST_DEVIATION = 0.12  # of the amplitude: a clean burst still drifts
# A symbol's squared distance from the amplitude, in variances, averages 1 in a signal and more in noise.
DIVIDING_DISTANCE, LARGEST_DISTANCE = 1.8, 9.0
STEADY_BLOCK, STEADY_RANGE = 512, 0.12  # symbols, and how far their spread varies in a fading signal
LONGEST_UNIFORM = 1 << 15


def burst_lengths(bursts: list[Floats], markers: Floats) -> tuple[Integers, int | None]:
    """The length of each burst, and the length that all share if they do.

    Each burst runs from the end of its marker, a row of `markers`, which shows its amplitude and noise.
    """
    sizes = np.abs(markers, dtype=np.float64)
    amplitudes = np.maximum(sizes.mean(axis=1), 1e-30)
    deviation = max(float(np.median((sizes / amplitudes[:, None]).std(axis=1))), LEAST_DEVIATION)
    lengths, pooled = np.zeros(len(bursts), np.int64), np.zeros(LONGEST_UNIFORM + 1)
    for i, (burst, amplitude) in enumerate(zip(bursts, amplitudes, strict=True)):
        distances = np.minimum(np.square((np.abs(burst) / amplitude - 1) / deviation), LARGEST_DISTANCE)
        gains = DIVIDING_DISTANCE - distances
        lengths[i] = np.argmax(np.cumsum(np.append(0, gains)))
        pooled[1 : len(gains) + 1] += gains[:LONGEST_UNIFORM]
        pooled[len(gains) + 1 :] -= DIVIDING_DISTANCE
    shared = int(np.argmax(np.cumsum(pooled)))
    if not 0 < shared < LONGEST_UNIFORM:
        return lengths, None
    # Hard bits show no end, so each burst then seems to last until the next.
    endless = np.mean(lengths == [len(burst) for burst in bursts]) > 0.9
    if endless:
        return lengths, min(int(np.quantile(lengths, 0.05)), LONGEST_UNIFORM) or None
    return lengths, shared if np.mean(np.abs(lengths - shared) < 32 + 0.05 * shared) > 0.7 else None


def is_steady(symbols: Floats) -> bool:
    """Whether a stream is alike throughout, and not bursts with noise between them."""
    blocks = cut(symbols, STEADY_BLOCK)
    low, high = np.quantile(spread(blocks[:: 1 + len(blocks) // STEADY_BLOCK]), (0.1, 0.9))
    return bool(high - low < STEADY_RANGE)
