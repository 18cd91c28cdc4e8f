import numpy as np
import pytest

from blindfec.channel.noise import estimate_noise, to_llrs
from blindfec.channel.reliability import _half_sums, frame_noise
from blindfec.channel.simulator import sigma_for_ber, transmit


def noisy(ber, shape=(400, 500)):
    rng = np.random.default_rng(0)
    return transmit(rng.integers(0, 2, shape, np.uint8), sigma_for_ber(ber), rng)


@pytest.mark.parametrize("scale", [1e-6, 1, 3e4])
@pytest.mark.parametrize("ber", [1e-4, 1e-2, 0.1])
def test_noise_is_measured_at_any_scale(ber, scale):
    noise = estimate_noise(noisy(ber) * np.float32(scale))
    assert noise.ber == pytest.approx(ber, rel=0.1)
    assert noise.amplitude == pytest.approx(scale, rel=0.02)


def test_hard_bits_erasures_and_wild_values():
    symbols = np.sign(noisy(0.01)) * 5
    symbols[0, :3] = 0, np.nan, np.inf
    assert estimate_noise(symbols).hard
    llrs = to_llrs(symbols)
    assert np.isfinite(llrs).all()
    assert llrs[0, 0] == llrs[0, 1] == 0


def test_a_steady_link_gives_every_frame_one_scale_and_a_fading_one_does_not():
    steady = noisy(0.01)
    scales, _ = frame_noise(steady, estimate_noise(steady))
    np.testing.assert_allclose(scales, 2 / sigma_for_ber(0.01) ** 2, rtol=0.03)
    fading = np.vstack([noisy(1e-3), noisy(5e-2) / 3])
    _, bers = frame_noise(fading, estimate_noise(fading))
    assert np.median(bers.reshape(2, -1), axis=1) == pytest.approx([1e-3, 5e-2], rel=0.3)


def test_half_sums_against_plain_ones():
    frames = noisy(0.1, (5, 33))
    frames[1, :9] = 0
    halves = (np.abs(frames[:, half::2]) for half in (0, 1))
    plain = [[(sizes > 0).sum(1), sizes.sum(1), (sizes**2).sum(1)] for sizes in halves]
    np.testing.assert_allclose(_half_sums(frames), np.transpose(plain, (2, 0, 1)), rtol=1e-5)


def test_a_few_very_sure_symbols_leave_the_estimate_alone():
    rng = np.random.default_rng(0)
    symbols = rng.choice([-1.0, 1.0], 6000) + 0.56 * rng.standard_normal(6000)
    symbols[::150] *= 10
    noise = estimate_noise(symbols)
    assert (noise.amplitude, noise.sigma) == pytest.approx((1, 0.56), rel=0.08)
