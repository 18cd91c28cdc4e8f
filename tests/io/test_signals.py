"""Which kind of signal a capture is opened as: real values, a constellation, or packets."""

import numpy as np
import pytest

from blindfec.errors import InputError
from blindfec.io.captures.arrays import open_array
from blindfec.io.captures.capture import open_capture
from blindfec.layers.base.signal import ComplexStream
from capture_forms import LEVELS, noisy

CONSTELLATIONS = {
    "qpsk": np.exp(2j * np.pi * np.arange(4) / 4),
    "8psk": np.exp(2j * np.pi * np.arange(8) / 8),
    "16qam": np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel() / 3,
}


@pytest.mark.parametrize("name", CONSTELLATIONS)
@pytest.mark.parametrize("idle", [0, 0.6])
def test_a_constellation_is_handed_over_untouched(name, idle, tmp_path):
    rng = np.random.default_rng(0)
    sent = np.where(rng.random(9000) < idle, CONSTELLATIONS[name][0], rng.choice(CONSTELLATIONS[name], 9000))
    points = ((sent + 0.12 * rng.standard_normal(18000).view(complex)) * np.exp(0.4j)).astype("<c8")
    points.tofile(tmp_path / "c.cf32")
    (signal,) = open_capture(tmp_path / "c.cf32", complex_symbols="detect").signals()
    assert isinstance(signal, ComplexStream)
    assert np.array_equal(signal.values, points)


def test_bpsk_and_rotating_samples_are_no_constellation():
    points = LEVELS["complex"](noisy()).ravel()
    assert not open_array(points, complex_symbols="detect").is_complex
    assert open_array(points, complex_symbols="keep").is_complex
    with pytest.raises(InputError, match="rotating"):
        open_array(points * np.exp(0.3j * np.arange(len(points))), complex_symbols="detect")


@pytest.mark.parametrize("name", ["c.f32", "c.bin"])
def test_four_levels_and_their_soft_bits_stay_real(name, tmp_path):
    rng = np.random.default_rng(0)
    levels = rng.choice([-3, -1, 1, 3], 4000) + 0.4 * rng.standard_normal(4000)
    for values in (levels, np.column_stack([levels, 2 - np.abs(levels)]).ravel()):
        values.astype("<f4").tofile(tmp_path / name)
        assert np.array_equal(next(open_capture(tmp_path / name).chunks()), values.astype("<f4"))


def test_a_list_of_packets_keeps_their_lengths():
    capture = open_array([b"\x81\x02", [1, 0, 1], b"\xff"])
    (frames,) = capture.signals()
    assert capture.packet_lengths == [16, 3, 8]
    assert [(frame.data, frame.place) for frame in frames] == [(b"\x81\x02", 0), (b"\xa0", 16), (b"\xff", 19)]
    assert open_array(noisy().ravel()).packet_lengths is None
