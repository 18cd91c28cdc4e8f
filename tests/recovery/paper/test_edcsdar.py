import numpy as np

from blindfec.recovery.paper.edcsdar import best_frames, frame_margins

LLRS = np.random.default_rng(0).normal(0, 3, (3000, 12)).astype(np.float32)
MESSAGE, PARITY = np.array([0, 1, 2, 5, 6, 7, 11]), np.array([3, 4, 8, 9, 10])


def test_a_frame_passes_when_its_row_of_the_error_matrix_is_zero():
    errors = np.hstack([np.abs(LLRS[:, MESSAGE]) <= 0.4, np.abs(LLRS[:, PARITY]) <= 0.7])
    assert np.array_equal(frame_margins(LLRS, MESSAGE, 0.7) > 0.4, ~errors.any(axis=1))


def test_without_a_t2_it_is_half_of_t1():
    assert np.array_equal(frame_margins(LLRS, MESSAGE, None) > 0.5, frame_margins(LLRS, MESSAGE, 0.25) > 0.5)


def test_the_adapted_t1_passes_the_wanted_count_and_never_a_frame_that_fails_t2():
    margins, rng = frame_margins(LLRS, MESSAGE, 0.7), np.random.default_rng(0)
    assert set(best_frames(margins, 50, rng)) == set(np.argsort(margins)[-50:])
    assert set(best_frames(margins, 3000, rng)) == set(np.flatnonzero(margins >= 0))
