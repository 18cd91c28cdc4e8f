import numpy as np
import pytest

from blindfec.decoding.quantiser import LARGEST_STEP, OUTLIER_RATIO, Quantiser, design_llr


def test_steps_match_plain_rounding():
    frames = np.random.default_rng(0).uniform(-2, 2, (20, 100)).astype(np.float32)
    quantiser = Quantiser(0.5)
    sizes = (
        np.abs(frames) / np.abs(frames).mean(axis=1, keepdims=True) * design_llr(0.5) * quantiser.steps_an_llr
    )
    steps = quantiser.steps(frames)
    assert np.array_equal(steps[:, :100], np.sign(frames) * np.clip(np.rint(sizes), 1, LARGEST_STEP))
    assert steps.shape == (20, 128) and not steps[:, 100:].any()


@pytest.mark.parametrize("gain", [2.0**-90, 2.0**-10, 2.0**80])
def test_scale_does_not_matter(gain):
    frames = np.random.default_rng(1).standard_normal((5, 70), np.float32)
    assert np.array_equal(Quantiser(0.5).steps(frames * np.float32(gain)), Quantiser(0.5).steps(frames))


def test_erasures_and_wild_values_do_not_set_the_level():
    frames = np.ones((4, 64), np.float32)
    frames[1, 4:], frames[2, 1:3], frames[3] = 0, (np.nan, -np.inf), np.nan
    steps = Quantiser(0.5).steps(frames)
    assert steps[1, 0] == steps[0, 0] and not steps[1, 4:].any() and not steps[3].any()
    assert steps[2, 1] == 0 and steps[2, 2] == -LARGEST_STEP
    assert steps[0, 0] * (1 - 2 * OUTLIER_RATIO / 64) <= steps[2, 0] <= steps[0, 0]
