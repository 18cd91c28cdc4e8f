"""Streams with dropped and added symbols, and a count of the words that they cost."""

import numpy as np


def slipped(stream, slips, seed=0):
    """`slips` maps places to sizes: that many symbols are added there, or dropped if it is below 0."""
    rng, pieces, start = np.random.default_rng(seed), [], 0
    for place, size in sorted(slips.items()):
        pieces += [stream[start:place], rng.choice(np.float32([-1, 1]), max(size, 0))]
        start = place + max(-size, 0)
    return np.concatenate([*pieces, stream[start:]])


def losses(decoded, sent):
    """How many words failed. Each must keep its place, and no wrong one may be a success."""
    assert decoded.words.shape == sent.shape
    assert np.flatnonzero(decoded.success & (decoded.words != sent).any(axis=1)).tolist() == []
    return int(np.count_nonzero(~decoded.success))
