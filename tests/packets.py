"""Packets of whole bytes, for the finders that work on frames: CRCs, checksums and scramblers."""

import numpy as np

from blindfec.layers.base.signal import Frame, Frames
from blindfec.link.chain import Link
from finders import each_proposal


def found_link(kind, frames, outer=()):
    """The layers of the last proposal that has any, with the catalogue, or None."""
    proposed = each_proposal(kind, frames, catalog=True, outer=outer)
    links = [Link(found.layers) for found in proposed if found.layers]
    return links[-1] if links else None


def as_frames(payloads):
    """Each string of bytes as a frame, highest bit first."""
    return Frames.of_bits(np.unpackbits(np.frombuffer(payload, np.uint8)) for payload in payloads)


def encoded(layers, packets, rng):
    """Through each layer's `send`, with no noise. The first layer is the nearest to the air."""
    for layer in reversed(layers):
        packets = layer.send(packets, rng)
    return packets


def random_packets(sizes, rng):
    return Frames.of_bits(rng.integers(0, 2, 8 * size) for size in sizes)


def sensor_packets(count, size, rng):
    """16-bit readings that wander, of which some are small and some are 0."""
    levels = rng.integers(0, 1 << rng.integers(4, 17, size // 2))
    readings = np.abs(levels + rng.normal(0, 20, (count, size // 2)).cumsum(axis=0)).astype(">u2")
    readings[:, rng.random(size // 2) < 0.4] = 0
    return Frames.of_bits(np.unpackbits(readings.view(np.uint8), axis=1))


def as_bursts(frames, rng, deviation=0.25):
    """Open-ended and noisy, as a marker gives them."""
    padded = (np.pad(frame.values, (0, rng.integers(100, 400))) for frame in frames)
    noisy = (Frame((values + rng.normal(0, deviation, len(values))).astype(np.float32)) for values in padded)
    return Frames(tuple(noisy), open_ended=True)


def data(frames):
    return [frame.data for frame in frames]
