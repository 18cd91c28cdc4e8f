"""Score every short check at once by its soft syndromes, helped by the checks that are known.

A check's summed soft syndrome is the Walsh transform of the windows' posterior, which is sampled here. It
finds checks that are too weak for information-set decoding, such as the last one of a low-rate code.
"""

import math
from collections.abc import Sequence

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.noise import estimate_noise
from blindfec.gf2.walsh import walsh
from blindfec.layers.convolutional.checks import LLR_SCALE, Basis, Check
from blindfec.layers.convolutional.generators import syndromes_of
from blindfec.layers.convolutional.polynomials import delays
from blindfec.layers.convolutional.posterior_kernel import count_draws

FREE_PLACES, LONGEST_SPAN = 19, 32
MOST_STATES, MOST_CELLS = 1 << 9, 1 << 22  # of the known checks' trellis, and of states times symbols
DRAWS = 256
SECONDS_A_DRAW, SECONDS_A_TRANSFORM = 9e-9, 0.05


def strongest_check(values: Floats, stride: int, known: Sequence[Check]) -> tuple[Check | None, float]:
    """The best check that the known ones do not imply, with its bits net of the search; and the work."""
    words = [check.places for check in known]
    flips = syndromes_of(words, stride, stride) if known else [0] * stride
    if (states := 1 << max(flips).bit_length()) > MOST_STATES:
        return None, 0.0
    values = values[: min(len(values), MOST_CELLS // states) // stride * stride]
    scale = min(estimate_noise(values).llr_scale, LLR_SCALE)
    free = Basis(stride, words).free_places(LONGEST_SPAN)[:FREE_PLACES]
    halves, places = np.arange(1 << 16), np.zeros((2, 1 << 16), np.int64)
    for bit, place in enumerate(free):
        places[place >> 4] |= (halves >> (place & 15) & 1) << bit
    constants = sum(check.constant << number for number, check in enumerate(known))
    counts = np.zeros((2, 1 << len(free)), np.int32)
    ones = (1 + np.tanh(values * np.float32(scale / 2))) / 2
    count_draws(ones, np.array(flips, np.int64), len(known), constants, places, DRAWS, counts)
    totals, powers = (walsh(row.astype(np.float32)) / DRAWS for row in counts)
    # The draws add noise of their own, and the estimate of the power is itself noisy.
    floor = len(values) / stride / DRAWS
    bits = totals**2 / (np.maximum(powers, 0) + floor + 2 * math.sqrt(floor)) / (2 * math.log(2))
    best = int(bits[1:].argmax()) + 1
    check = Check(
        sum(1 << free[bit] for bit in delays(best)), int(totals[best] < 0), float(bits[best]) - len(free)
    )
    return check, SECONDS_A_TRANSFORM + SECONDS_A_DRAW * len(values) * (DRAWS + states)
