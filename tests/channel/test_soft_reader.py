import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindfec.channel.soft_reader import SoftReader
from blindfec.channel.symbols import as_soft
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


@pytest.mark.parametrize("form", LEVELS)
@pytest.mark.parametrize("rows", [3, 300])
def test_an_array_is_read_as_its_file_is(form, rows, tmp_path):
    frames = noisy(rows, 64, 0.2)
    values = LEVELS[form](frames)
    np.save(tmp_path / "c.npy", values)
    soft = as_soft(values)
    assert soft.shape == frames.shape
    assert np.mean((soft > 0) == (frames > 0)) > 0.995
    assert np.array_equal(soft.ravel(), np.concatenate(list(open_capture(tmp_path / "c.npy").chunks())))


@given(form=st.sampled_from(sorted(LEVELS)), cuts=st.lists(st.integers(0, 6400), max_size=12))
def test_a_live_stream_is_read_alike_in_any_chunks(form, cuts):
    frames = noisy(100, 64, 0.2).ravel()
    reader = SoftReader(live=True)
    soft = np.concatenate([*map(reader.push, np.split(LEVELS[form](frames), sorted(cuts))), reader.flush()])
    assert np.mean((soft > 0) == (frames > 0)) > 0.995


def test_zeros_wait_until_they_show_to_be_bits_or_erasures():
    for rest, first in ((np.tile([0.0, 1.0], 200), -1), (noisy().ravel(), 0)):
        reader = SoftReader(live=True)
        assert not len(reader.push(np.zeros(700, np.float32)))
        assert (reader.push(rest)[:700] == first).all()


def test_a_live_stream_may_turn_from_bits_to_soft_values():
    reader, soft = SoftReader(live=True), noisy().ravel()
    assert reader.read([0.0, 1.0, 1.0]).tolist() == [-1, 1, 1]
    assert np.array_equal(reader.read(soft), soft)


def test_live_complex_noise_is_not_refused():
    noise = np.random.default_rng(0).standard_normal(9000).view(complex)
    assert np.allclose(SoftReader(live=True).read(noise), noise.real)


@pytest.mark.parametrize("seed", range(20))
def test_a_short_word_of_zeros_is_no_offset(seed):
    word = noisy(1, 63, 0.2, seed, ones=0)
    assert np.array_equal(as_soft(word), word)


@pytest.mark.parametrize("size", [300, 4000])
def test_a_demodulators_clicks_are_no_level(size):
    values = noisy(100, sigma=0.1).ravel()[:size]
    values[: size // 60] = np.random.default_rng(0).normal(-8, 1, size // 60)
    assert np.array_equal(as_soft(values), values)


def test_real_links_keep_their_signs_whole_and_live(shared):
    paths = list((shared / "recordings").glob("*.f32"))
    assert paths
    for path in paths:
        values, reader = np.fromfile(path, "<f4", 20_000), SoftReader(live=True)
        live = np.concatenate([*map(reader.push, np.array_split(values, 60)), reader.flush()])
        assert np.array_equal(as_soft(values) > 0, values > 0), path
        assert np.array_equal(live > 0, values > 0), path


def test_masked_values_are_erasures():
    assert as_soft(np.ma.masked_array([0.5, -2, 3, -1], [0, 0, 1, 0])).tolist() == [0.5, -2, 0, -1]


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
