"""Polar codes are found, and fill or repeats are not taken for one."""

import numpy as np
import pytest

from blindfec.layers.base.signal import Frames
from blindfec.layers.polar.layer import Polar
from finders import noisy, polar_code, proposals, random_frames, sent_through, share_received


@pytest.mark.parametrize("bit_reversed", [False, True])
def test_a_polar_code_is_found_with_a_constant_field_in_its_message(bit_reversed):
    layer = polar_code(128, 72, bit_reversed=bit_reversed)
    data = Frames.of_bits(frame.bits * (np.arange(72) // 12 != 4) for frame in random_frames(60, 72))
    signal = sent_through([layer], data, 0.02)
    [(found,)] = proposals(Polar, signal)
    assert found.to_object() == layer.to_object()
    assert share_received([found], signal, data) > 0.95


def test_tones_and_repeated_frames_are_no_evidence_for_a_polar_code():
    rng, layer = np.random.default_rng(0), polar_code(64, 32)
    fill = noisy(Frames.of_bits(np.tile(rng.integers(0, 2, 16), 4) for _ in range(80)), 1e-3)
    repeats = noisy(layer.send(Frames(random_frames(3, 32).frames * 30), rng), 0.01)
    assert not proposals(Polar, fill)
    assert layer.weigh(fill, None) <= 0
    assert layer.weigh(repeats, None) <= 0
