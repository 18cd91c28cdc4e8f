import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindfec.channel.soft_reader import SoftReader
from blindfec.channel.symbols import as_soft
from blindfec.io.captures.capture import open_capture
from capture_forms import LEVELS, noisy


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
