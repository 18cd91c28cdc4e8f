"""Noisy streams under a convolutional code, and how much of the message a decoder gets back."""

import numpy as np

from blindfec.channel.symbols import signs
from blindfec.layers.base.signal import Stream
from finders import noisy


def coded_stream(layer, bits, ber, rng):
    message = rng.integers(0, 2, bits).astype(np.uint8)
    return message, noisy(layer.send(Stream(signs(message)), rng), ber, rng)


def share_found(message, soft, piece=64):
    """The share of the message's pieces that are somewhere in the decoded bits, in either polarity."""
    upright, inverted = (soft > 0).tobytes(), (soft < 0).tobytes()
    pieces = [row.tobytes() for row in message[: len(message) // piece * piece].reshape(-1, piece)]
    return np.mean([wanted in upright or wanted in inverted for wanted in pieces])
