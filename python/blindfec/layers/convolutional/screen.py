"""A quick test of whether symbols are convolutionally coded, for trying many orders of them."""

import numpy as np

from blindfec.arrays import Floats
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.convolutional.checks import Excerpt
from blindfec.layers.convolutional.sampling import sample, without_fill

SHAPES = ((2, 18), (3, 18))  # strides and spans: to K = 9 at rate 1/2, and about as far at 1/3
MOST_SYMBOLS, ROWS, ROUNDS = 1 << 13, 256, 24
LEAST_WEIGHT = 4  # lighter checks come from biased or repeated bits


def coded_bits(values: Floats, shapes: tuple[tuple[int, int], ...] = SHAPES, rounds: int = ROUNDS) -> float:
    """The bits by which the best check that repeats with a stride beats chance, net of the search for it.

    `values` is a stream, or one frame a row. It takes about a millisecond. A result above 20 or so is worth
    `Convolutional.find`, but proves nothing: a short block code also has such checks.
    """
    rows = values[: 1 + MOST_SYMBOLS // max(values.shape[-1], 1)]
    signal = Stream(values) if values.ndim == 1 else Frames(tuple(map(Frame, rows)))
    excerpt = Excerpt(without_fill(sample(signal, 6, MOST_SYMBOLS)))
    rng, best = np.random.default_rng(0), -float(max(span for _, span in shapes))
    for stride, span in shapes:
        for places, _ in excerpt.candidates(stride, list(range(span)), ROWS, rounds, rng)[:1]:
            if places.bit_count() >= LEAST_WEIGHT:
                best = max(best, excerpt.weighed(places, stride).bits - span)
    return best
