"""The evidence for a convolutional code, in bits: how much likelier the symbols are under its best path.

Under random signs no code gains, at whatever scale the symbols are read. Structure that is no such code
can, so it is taken off: whatever fits as well at another phase (scrambled fill, squelch, a carrier),
messages that repeat or follow a short rule, and what a few neighbouring symbols predict (Manchester).
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.channel.noise import estimate_noise
from blindfec.layers.convolutional.code import ConvolutionalCode
from blindfec.layers.convolutional.lanes import LARGEST_STEP
from blindfec.layers.convolutional.novelty import fresh_blocks
from blindfec.layers.convolutional.sampling import words_at
from blindfec.layers.convolutional.streams import alignments
from blindfec.layers.convolutional.tracks import best_track
from blindfec.layers.convolutional.viterbi import viterbi_for

# The LLR of a symbol of mean magnitude, from the limit of rate 1/6 to a clean signal.
SCALES = (1.3, 2.0, 3.0, 4.5, 7.0, 12.0)
CHANGE_BITS = 16.0  # names the block at which a burst begins or ends, and its alignment
RIVAL_WEIGHT = 2.0  # where two phases fit, one leads by chance; in a true code the other gains nothing
# A path that contradicts this share of what it would in random bits, where the magnitudes promise under half
# as many errors, fits some checks of another code and not the symbols.
MISFIT_SHARE, MISFIT_ERRORS = 0.55, 2.0
CONTEXT_BITS = 3  # fewer than any check of a code with K of 3 spans at rate 1/2


@dataclass(frozen=True)
class Fit:
    """`share` is that of the symbols which the code explains, and `scale` the best of `SCALES`."""

    evidence: float
    share: float = 0.0
    scale: float = SCALES[0]


def fit(code: ConvolutionalCode, values: Floats) -> Fit:
    """Of a sequence whose mean magnitude is about 1 throughout, at any phase and in either polarity."""
    viterbi, (phases, polarities) = viterbi_for(code), alignments(code)
    size = code.symbols_in(viterbi.block)
    count = (len(values) - code.period_symbols + 1) // size
    if count < 1:
        return Fit(-CHANGE_BITS)
    steps = np.rint(values * np.float32(viterbi.amplitude)).clip(-LARGEST_STEP, LARGEST_STEP)
    starts = np.arange(0, count * size, viterbi.stride)
    soft, costs = viterbi.windows(
        steps, (phases[:, None] + starts).ravel(), np.repeat(polarities, len(starts)), quantised=True
    )
    costs = costs[:, : viterbi.steps // viterbi.block].reshape(len(phases), -1)[:, :count]
    sizes = np.abs(steps[: count * size]).astype(np.intp)

    def tracked(scale: float) -> tuple[float, float, Doubles, Integers]:
        llrs = np.arange(LARGEST_STEP + 1) * scale / viterbi.amplitude
        agreeing = symbol_gains(llrs)[sizes].reshape(count, size).sum(axis=1)
        gains = np.zeros((len(phases) + 1, count))  # the first row is for no code
        gains[1:] = agreeing - viterbi.block - costs * (llrs[1] / math.log(2))
        track, total = best_track(gains, 0, CHANGE_BITS)
        return total, scale, gains, track

    total, scale, gains, track = max(map(tracked, SCALES), key=lambda result: result[0])
    blocks = np.flatnonzero(track)
    if not len(blocks):
        return Fit(-CHANGE_BITS)
    rows = track[blocks].astype(np.intp) - 1
    contradicted = costs[rows, blocks].mean() / (size * viterbi.amplitude)
    if contradicted > MISFIT_SHARE * viterbi.distortion:
        noise = estimate_noise(values[: count * size].reshape(count, size)[blocks].ravel())
        if noise.hard or contradicted > MISFIT_ERRORS * noise.ber:
            return Fit(-CHANGE_BITS)
    message = soft.reshape(len(phases), -1, viterbi.block)[rows, blocks] > 0
    fresh = fresh_blocks(message, blocks)
    stale_gain = max(0.0, gains[rows + 1, blocks][~fresh].sum())
    blocks, rows = blocks[fresh], rows[fresh]
    rivals = np.ascontiguousarray(gains[:, blocks])
    rivals[1:][phases[:, None] == phases[rows]] = -CHANGE_BITS
    places = (blocks * size + phases[rows])[:, None] + np.arange(size)
    explained = max(
        RIVAL_WEIGHT * best_track(rivals, 0, CHANGE_BITS)[1], _by_neighbours(steps[places] > 0, code)
    )
    evidence = total - stale_gain - explained - math.log2(len(SCALES)) - code.memory
    return Fit(float(evidence), float(np.count_nonzero(track)) / count, scale)


def symbol_gains(llrs: Doubles) -> Doubles:
    """The bits by which each symbol favours a word over a random one. An LLR is positive if they agree."""
    return 1 - np.logaddexp(0, -llrs) / math.log(2)


def _by_neighbours(bits: Flags, code: ConvolutionalCode) -> float:
    """The bits that a Markov model with the code's period saves on these blocks."""
    if not bits.size:
        return 0.0
    # The outputs of one step of a low-rate code may well predict each other, so there it looks back less.
    order = CONTEXT_BITS if code.rate >= 1 / 2 else 1
    flat = bits.ravel().view(np.uint8)
    words = words_at(flat, np.arange(len(flat) - order), order + 1).astype(np.intp)
    keys = words + (np.arange(len(words)) % code.period_symbols << order + 1)
    counts = np.bincount(keys, minlength=code.period_symbols << order + 1).reshape(-1, 2, 1 << order)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    saved = len(words) + (counts * np.log2(np.maximum(shares, 1e-9))).sum()
    return max(0.0, float(saved) - counts.size / 2)
