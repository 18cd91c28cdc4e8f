import numpy as np
import pytest
from scipy.stats import binom

from blindfec.recovery.paper.reliability import bias, frames_needed, log_reliability, threshold


def test_bias_is_the_excess_of_even_error_counts():
    errors = binom.pmf(np.arange(13), 12, 0.03)
    assert bias(12, 0.03) == pytest.approx(errors[::2].sum() - errors[1::2].sum())


@pytest.mark.parametrize("word_bias", [0.05, 0.4, 0.95])
def test_at_the_bound_on_frames_the_threshold_is_three_deviations_from_both_means(word_bias):
    frames, rate = frames_needed(word_bias), (1 - word_bias) / 2
    assert threshold(word_bias, frames) == pytest.approx(
        frames * rate + 3 * np.sqrt(frames * rate * (1 - rate))
    )
    assert threshold(word_bias, frames) == pytest.approx(frames / 2 - 3 * np.sqrt(frames) / 2)


def test_log_reliability_is_the_likelihood_ratio_where_p_h_underflows():
    expected = binom.logpmf(10_000, 50_000, 0.2) - binom.logpmf(10_000, 50_000, 0.5)
    assert log_reliability(0.6, 10_000, 50_000) == pytest.approx(expected)


def test_a_failed_frame_on_a_noiseless_channel_has_a_finite_reliability():
    assert np.isfinite(log_reliability(bias(8, 0.0), 1, 100))
