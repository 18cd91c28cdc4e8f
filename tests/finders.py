"""Send frames through some layers and noise, and ask one layer's finder about the result."""

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.simulator import sigma_for_ber
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames
from blindfec.layers.polar.layer import Polar
from blindfec.link.chain import Link
from blindfec.recovery.options import Options


def random_frames(count, bits, seed=0):
    return Frames.of_bits(np.random.default_rng(seed).integers(0, 2, (count, bits)))


def polar_code(n, k, **options):
    """Freezes the inputs that are erased most often, where half the symbols are."""
    erasures = np.array([0.5])
    while len(erasures) < n:
        erasures = np.stack([2 * erasures - erasures**2, erasures**2], 1).ravel()
    return Polar(n, tuple(np.sort(np.argsort(erasures)[k:]).tolist()), **options)


def noisy(signal, ber, seed=1):
    """With Gaussian noise for this bit error rate. `seed` may be a generator."""
    rng = np.random.default_rng(seed)
    return signal.mapped(lambda x: (x + rng.normal(0, sigma_for_ber(ber), len(x))).astype(np.float32))


def sent_through(layers, data, ber):
    return noisy(Link(tuple(layers)).send(data, np.random.default_rng(2)), ber)


def each_proposal(kind, signal, catalog=False, outer=()):
    """What the finder of a layer class proposes, without the None that ends each slice of its work."""
    return filter(None, kind.find(signal, Context(Hints(catalog=catalog), Options(), Budget(), outer)))


def first_proposal(kind, signal, catalog=False):
    return next(each_proposal(kind, signal, catalog), None)


def proposals(kind, signal):
    """The layers of each proposal, without the catalogue."""
    return [proposal.layers for proposal in each_proposal(kind, signal)]


def share_received(layers, signal, data):
    """The share of the frames in `data` that these layers get back from the signal."""
    received = {frame.data for frame in Link(tuple(layers)).receive(signal)}
    return np.mean([frame.data in received for frame in data])
