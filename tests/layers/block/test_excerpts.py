import numpy as np

from blindfec.layers.block.excerpts import Cleanliness, best_first, far_apart


def test_far_apart_matches_a_plain_greedy_choice():
    bits = (np.random.default_rng(0).random((200, 150)) < 0.1).astype(np.uint8)
    taken = []
    for i, row in enumerate(bits):
        if all((row != bits[j]).sum() >= 24 for j in taken):
            taken.append(i)
    assert 10 < len(taken) < 200
    assert far_apart(bits, 24, 200).tolist() == taken
    assert far_apart(bits, 24, 10).tolist() == taken[:10]


def test_the_signal_is_found_between_noise_and_silence():
    rng = np.random.default_rng(0)
    stream = np.concatenate([9 * rng.normal(size=20_000), rng.normal(1, 0.4, 9000), np.zeros(9000)])
    assert 19_900 <= Cleanliness(stream.astype(np.float32)).cleanest(8000) <= 21_000


def test_the_cleanest_frames_come_first_at_any_scale():
    frames = np.random.default_rng(0).normal(1, [[0.9], [0.1], [0.4]], (3, 500)) * [[50], [1], [7]]
    assert (best_first(frames) == frames[[1, 2, 0]]).all()
