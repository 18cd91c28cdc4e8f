"""Captures of whole links with a known answer."""

import numpy as np

import blindfec
from blindfec.channel.simulator import sigma_for_ber
from blindfec.layers.base.signal import Frames
from blindfec.link.chain import Link

PREAMBLE = np.resize(np.float32([1, -1]), 48)


def packets(count, shortest, longest=0, seed=0):
    """A fixed header, a counter and random bytes."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(shortest, max(shortest, longest) + 1, count)
    return [b"\x9c\x41" + bytes([index % 256]) + rng.bytes(size - 3) for index, size in enumerate(sizes)]


def transmit(layers, payloads, ber=0.0, bursts=False, preamble=False, seed=0):
    """With `bursts`, each frame goes through the link alone, and noise lies between them."""
    rng, link = np.random.default_rng(seed), Link(tuple(layers))
    bits = [np.unpackbits(np.frombuffer(payload, np.uint8)) for payload in payloads]
    pieces = [np.zeros(300)]
    for group in [[frame] for frame in bits] if bursts else [bits]:
        sent = link.send(Frames.of_bits(group), rng).values
        pieces += [PREAMBLE[: len(PREAMBLE) * preamble], sent, np.zeros(rng.integers(300, 900))]
    signal = np.concatenate(pieces)
    return (signal + rng.normal(0, sigma_for_ber(ber or 1e-9), len(signal))).astype(np.float32)


def find(symbols, work=10, catalog=False, **options):
    """`recover` on one thread, bounded by work: the default time limit would end it on a slow machine."""
    return blindfec.recover(symbols, catalog=catalog, work_limit=work, time_limit=3600, jobs=1, **options)


def frames(symbols, link):
    return [frame.data for frame in blindfec.decode(symbols, link, emit="frames")]


def kinds(found):
    return [layer.kind for layer in found.link or ()]
