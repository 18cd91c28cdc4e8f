"""Noisy trellis-coded signals, and the first answers of a finder, for the tests of those layers."""

from statistics import NormalDist

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Stream
from blindfec.recovery.options import Options


def noisy(signal, ber, rng):
    deviation = -1 / NormalDist().inv_cdf(ber)
    return signal.mapped(lambda values: (values + rng.normal(0, deviation, len(values))).astype(np.float32))


def coded_stream(layer, bits, ber, rng):
    message = rng.integers(0, 2, bits).astype(np.uint8)
    return message, noisy(layer.send(Stream(signs(message)), rng), ber, rng)


def first_proposal(kind, signal, catalog=False):
    return next(filter(None, kind.find(signal, Context(Hints(catalog=catalog), Options(), Budget()))), None)


def share_found(message, soft, piece=64):
    """The share of the message's pieces that are somewhere in the decoded bits, in either polarity."""
    upright, inverted = (soft > 0).tobytes(), (soft < 0).tobytes()
    pieces = [row.tobytes() for row in message[: len(message) // piece * piece].reshape(-1, piece)]
    return np.mean([wanted in upright or wanted in inverted for wanted in pieces])
