"""Telemetry and noise pass for neither short words, a product code nor a polar code."""

import numpy as np
import pytest

from blindfec.codes.constructions import cyclic
from blindfec.layers.base.signal import Frames
from blindfec.layers.parts.layer import Parts, Product
from blindfec.layers.polar.layer import Polar
from finders import noisy, polar_code, proposals, random_frames
from links import telemetry

HAMMING = cyclic(15, 0o23)


@pytest.mark.parametrize("kind", [Parts, Polar])
@pytest.mark.parametrize("ber", [1e-6, 0.05])
def test_no_code_is_proposed_for_telemetry(kind, ber):
    bits = np.random.default_rng(0).integers(0, 2, (200, 128), np.uint8)
    telemetry(bits, np.random.default_rng(1))
    bits[:, 64:] = np.unpackbits(
        np.frombuffer(bits[:, 64:].tobytes().hex()[:1600].encode(), np.uint8)
    ).reshape(200, 64)
    assert not proposals(kind, noisy(Frames.of_bits(bits), ber))


@pytest.mark.parametrize("layer", [polar_code(128, 64), Product(HAMMING, HAMMING)])
def test_noise_neither_passes_nor_is_evidence(layer):
    noise = noisy(random_frames(100, layer.n), 0.02)
    assert len(layer.receive(noise)) <= 2
    assert layer.weigh(noise, None) < 12
