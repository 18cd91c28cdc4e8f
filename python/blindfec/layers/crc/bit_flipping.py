"""Correct a frame that fails a linear check, by flipping its least reliable symbols."""

import numpy as np

from blindfec.arrays import Floats, Integers, Words
from blindfec.channel.symbols import spread

WEAKEST = 12  # symbols, of which every subset is a candidate
# A pattern is not tried if its magnitudes add up to more than this many times the frame's mean.
HEAVIEST = 1.2
# A differential decoder and a descrambler turn one weak symbol into at most this many, of equal magnitude.
MOST_COPIES = 6
# The spread of magnitudes past which a frame is noise, or has too many errors: 0.22 is a BER of about 0.04.
NOISIEST = 0.22


def flips_for_syndrome(values: Floats, effects: Words, syndrome: int, trials: int) -> Integers | None:
    """Places whose `effects` add up to `syndrome`, if they are among the `trials` likeliest choices."""
    sizes = np.abs(values)
    limit = HEAVIEST * sizes.mean()
    order = np.argsort(sizes, kind="stable")[: WEAKEST * MOST_COPIES]
    if 2 * sizes[order[0]] >= sizes.mean() * HEAVIEST:  # hard decisions, or nothing weak
        return None
    if spread(values) > NOISIEST:
        return None
    ties = np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1)
    # Ties are copies of one symbol only where magnitudes are fine-grained.
    if len(ties) < WEAKEST or max(map(len, ties)) > MOST_COPIES:
        ties = list(order[:WEAKEST, None])
    ties = ties[:WEAKEST]
    costs, sums = np.zeros(1), np.zeros(1, np.uint64)
    for places in ties:
        costs = np.append(costs, costs + sizes[places[0]])
        sums = np.append(sums, sums ^ np.bitwise_xor.reduce(effects[places]))
    fitting = np.flatnonzero((sums == np.uint64(syndrome)) & (costs <= limit))
    if not len(fitting):
        return None
    best = fitting[costs[fitting].argmin()]
    if not best or np.count_nonzero(costs <= costs[best]) > trials + 1:
        return None
    return np.concatenate([places for index, places in enumerate(ties) if best >> index & 1])
