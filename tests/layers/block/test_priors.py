import numpy as np

from blindfec.layers.block.words.priors import lean

FIXED = "0" * 32 + "." * 32


def test_hard_bits_without_errors_keep_a_flag_and_a_new_header():
    frames = np.full((200, 64), -1, np.float32)
    frames[50, 7], frames[100:, 10:20] = 1, 1
    assert np.array_equal(lean(frames, FIXED) > 0, frames > 0)


def test_scattered_errors_in_hard_bits_are_corrected():
    frames = np.where(np.random.default_rng(0).random((200, 64)) < 5e-3, 1, -1).astype(np.float32)
    assert (frames[:, :32] > 0).sum() > 20
    assert not (lean(frames, FIXED)[:, :32] > 0).any()
