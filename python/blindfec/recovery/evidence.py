"""How well words fit the received symbols.

A word has n + 1 columns, and the last is the constant that it equals. With
t = tanh(LLR / 2) signed positive for bit 0, a frame's agreement with a word is the product of its t.
If the word holds on all but a share d of the frames as sent, its likelihood ratio against chance is the
product of 1 + (1 - 2 d) * agreement. For a word that is no check that product has mean 1, so by
Markov's inequality it exceeds 2^b with a chance below 2^-b, whatever the LLRs' calibration.
"""

import math

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Floats, Words
from blindfec.gf2.bits import supports
from blindfec.jit import kernel

# The chance that a run accepts any word that holds by chance is below 2 to the minus this.
SAFETY_BITS = 20
# The shares d that are tried. A check needs no more than the second.
EXCESSES = np.array([2e-4, 2e-3, 6e-3, 0.015, 0.04, 0.08, 0.15, 0.25, 0.36])
TOLERATED = 2
_LANES = 32
_CHUNK = 512


class SoftFrames:
    """Frames of LLRs on which words are scored. They are kept by column, so a word costs only its weight."""

    def __init__(self, llrs: Floats) -> None:
        self.count, self.n = llrs.shape
        self._soft = np.zeros((self.n + 1, -(-self.count // _LANES) * _LANES), np.float32)
        self.powers = np.empty(self.count)  # each frame's mean t squared
        for start in range(0, self.count, 256):  # in tiles, which keeps the transposition in the cache
            tile = np.tanh(llrs[start : start + 256] * np.float32(-0.5))
            self._soft[: self.n, start : start + len(tile)] = tile.T
            self.powers[start : start + 256] = np.einsum("ij,ij->i", tile, tile) / self.n
        self._soft[self.n, : self.count] = -1

    def agreements(self, words: Words, frames: int | None = None) -> Floats:
        """For each word and frame, from 1 if it surely holds to -1 if it surely fails."""
        count = min(self.count, frames or self.count)
        return _multiply(self._soft, *supports(np.ascontiguousarray(words)), count)[:, :count]

    def curves(self, words: Words, frames: int | None = None, excesses: Doubles = EXCESSES) -> Doubles:
        """The evidence in bits for each word as it stands, at each of the `excesses`."""
        count = min(self.count, frames or self.count)
        curves = np.empty((len(words), len(excesses)))
        for start in range(0, len(words), _CHUNK):
            chunk = supports(np.ascontiguousarray(words[start : start + _CHUNK]))
            curves[start : start + _CHUNK] = _weigh(_multiply(self._soft, *chunk, count), 1 - 2 * excesses)
        return curves

    def failure_rates(self, words: Words) -> tuple[Doubles, Doubles]:
        """How often each word fails, and how often the noise should make a check fail."""
        failures, predicted = np.empty((2, len(words)))
        for start in range(0, len(words), _CHUNK):
            agreements = self.agreements(words[start : start + _CHUNK])
            failures[start : start + _CHUNK] = (1 - np.sign(agreements).mean(axis=1)) / 2
            predicted[start : start + _CHUNK] = (1 - np.abs(agreements).mean(axis=1)) / 2
        return failures, predicted

    def correlations(self, starts: NDArray[np.int32], columns: NDArray[np.int32], frames: int) -> Doubles:
        """Summed agreement of sparse words, in standard deviations of chance. Cheaper than `curves`."""
        return _correlate(self._soft, starts, columns, min(self.count, frames))


@kernel
def _multiply(soft: Floats, starts: NDArray[np.int32], columns: NDArray[np.int32], count: int) -> Floats:
    products = np.empty((len(starts) - 1, (count + _LANES - 1) // _LANES * _LANES), np.float32)
    for i in range(len(products)):
        product = products[i]
        for frame in range(len(product)):
            product[frame] = frame < count
        for place in range(starts[i], starts[i + 1]):
            column = soft[columns[place]]
            for frame in range(count):
                value = product[frame] * column[frame]
                product[frame] = value if abs(value) > 1e-12 else 0  # subnormal numbers are slow
    return products


@kernel
def _weigh(products: Floats, gains: Doubles) -> Doubles:
    bits = np.zeros((len(products), len(gains)))
    lanes = np.empty(_LANES)
    for i in range(len(products)):
        for g in range(len(gains)):
            gain = gains[g]
            for run in range(0, products.shape[1], 64 * _LANES):  # short enough never to underflow
                for lane in range(_LANES):
                    lanes[lane] = 1
                for start in range(run, min(run + 64 * _LANES, products.shape[1]), _LANES):
                    part = products[i, start : start + _LANES]
                    for lane in range(len(part)):
                        lanes[lane] *= 1 + gain * part[lane]
                for lane in range(_LANES):
                    bits[i, g] += math.log2(lanes[lane])
    return bits


@kernel
def _correlate(soft: Floats, starts: NDArray[np.int32], columns: NDArray[np.int32], count: int) -> Doubles:
    scores = np.empty(len(starts) - 1)
    for i in range(len(scores)):
        product = _multiply(soft, starts[i : i + 2], columns, count)[0]
        total, power = 0.0, 1e-9
        for frame in range(count):
            total += product[frame]
            power += product[frame] * product[frame]
        scores[i] = total / math.sqrt(power)
    return scores
