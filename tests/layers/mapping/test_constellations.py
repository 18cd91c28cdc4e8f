from dataclasses import replace

import numpy as np
import pytest

from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.mapping.layer import Constellation, FourLevels, Rails
from blindfec.layers.mapping.matching import best_readings
from blindfec.layers.marker.layer import Marker
from blindfec.link.chain import Link
from finders import noisy, proposals, random_frames, sent_through, share_received

MARKER, FRAMES = Marker("0x1ACFFC1D", 232), random_frames(150, 200)
K7 = Convolutional(("171", "133"))


def on_air(layers, data, sigma, slips=()):
    """At an unknown gain, with a phase that drifts by a radian, and slips by a quarter turn at `slips`."""
    rng = np.random.default_rng(3)
    signal = Link(tuple(layers)).send(data, rng)
    values = signal.values + rng.normal(0, sigma, len(signal))
    if np.iscomplexobj(values):
        values += 1j * rng.normal(0, sigma, len(signal))
        times = np.linspace(0, 1, len(signal))
        values *= np.exp(1j * (2 + times * len(signal) / 1e5)) * 1j ** np.searchsorted(slips, times)
    return replace(signal, values=(37 * values[5:]).astype(signal.values.dtype))


@pytest.mark.parametrize(
    ("layer", "sigma"),
    [
        (Constellation("qpsk", (1, 3, 2, 0)), 0.15),
        (Constellation("8psk", (5, 4, 6, 7, 3, 2, 0, 1)), 0.08),
        (Constellation("16qam", tuple(label ^ 6 for label in Constellation("16qam").labels)), 0.07),
        (FourLevels(labels=(2, 0, 1, 3)), 0.1),
    ],
    ids=lambda value: getattr(value, "modulation", ""),
)
def test_a_known_marker_settles_the_constellation_and_its_labels_through_slips(layer, sigma):
    signal = on_air((layer, MARKER), FRAMES, sigma, slips=(0.3, 0.7))
    [(found,)] = proposals(type(layer), signal)
    assert found.modulation == layer.modulation
    assert share_received((found, MARKER), signal, FRAMES) > 0.95


def test_a_convolutional_code_settles_the_rotation_and_follows_slips():
    data, code = random_frames(60, 300), replace(K7, puncturing=("101", "110"))
    signal = on_air((Constellation("qpsk"), code), data.joined(), 0.25, slips=(0.7,))
    found = Link((*proposals(Constellation, signal)[0], code)).simplified()
    bits = (found.receive(signal).values > 0).view(np.uint8)
    both = bits.tobytes() + (1 - bits).tobytes()
    assert np.mean([frame.bits.tobytes() in both for frame in data]) > 0.9


def test_swapped_and_inverted_rails_are_set_right():
    plain = sent_through([MARKER], FRAMES, 1e-5)
    pairs = plain.values[1:-1].reshape(-1, 2)
    signal = Stream(np.vstack([pairs[:6000, ::-1], pairs[6000:] * np.float32([1, -1])]).ravel()[1:])
    [(found,)] = proposals(Rails, signal)
    assert share_received((found, MARKER), signal, FRAMES) > 0.95
    assert not proposals(Rails, plain)


@pytest.mark.parametrize("ber", [1e-4, 0.03, 0.1, 0.45])
def test_a_binary_signal_is_not_taken_for_four_levels(ber):
    assert not proposals(FourLevels, noisy(FRAMES.joined(), ber))


def test_the_best_reading_has_the_fewest_errors():
    readings, marker = np.random.default_rng(0).normal(size=(3, 200)).astype(np.float32), [1, 0, 1, 1, 0]
    errors = (np.lib.stride_tricks.sliding_window_view(readings > 0, 5, axis=1) != marker).sum(axis=2)
    plain = np.where(errors.min(axis=0) <= 1, errors.argmin(axis=0), -1)
    assert np.array_equal(best_readings(readings, np.uint64(0b10110), 5, 1)[:196], plain)
