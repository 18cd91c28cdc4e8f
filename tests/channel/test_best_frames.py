import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blindfec.channel.best_frames import BestFrames, soft_reliability, weakest_symbol


@pytest.mark.parametrize(("method", "score"), [("auto", soft_reliability), ("edcsdar", weakest_symbol)])
@given(capacity=st.integers(1, 80), cuts=st.lists(st.integers(0, 60)), seed=st.integers(0, 99))
def test_any_chunking_keeps_the_best_in_their_order(method, score, capacity, cuts, seed):
    frames = np.random.default_rng(seed).standard_normal((60, 9), np.float32)
    keeper = BestFrames(9, capacity, method)
    for part in np.split(frames, sorted(cuts)):
        keeper.push(part)
    assert np.array_equal(keeper.frames(), frames[np.sort(np.argsort(-score(frames))[:capacity])])
    assert keeper.seen == 60


def test_loud_junk_and_silence_rank_below_a_quiet_signal():
    rng = np.random.default_rng(0)
    signal = np.sign(rng.standard_normal(99)) + 0.3 * rng.standard_normal(99)
    frames = np.array([np.zeros(99), 50 * rng.standard_normal(99), signal], np.float32)
    keeper = BestFrames(99, 1)
    keeper.push(frames)
    assert np.array_equal(keeper.frames(), frames[2:])
