import numpy as np
import pytest

from blindfec import InputError, load_code, simulate


@pytest.mark.parametrize(("noise", "ber"), [({"ber": 0.05}, 0.05), ({"ber": 0}, 0), ({"ebn0": 2.0}, 0.104)])
def test_random_codewords_arrive_at_the_rate_asked_for(noise, ber):
    code = load_code("802.11n-648-324")
    symbols, sent = simulate(code, 500, **noise)
    assert symbols.dtype == np.float32 and not (sent.astype(np.float32) @ code.matrix.T % 2).any()
    assert sent.mean() == pytest.approx(0.5, abs=0.01)
    assert ((symbols > 0) != sent).mean() == pytest.approx(ber, rel=0.03)


def test_punctured_columns_are_left_out_and_the_seed_repeats():
    code = load_code("ccsds-ar4ja-2048-1024")
    first, again, other = (simulate(code, 2, ber=0.1, seed=seed)[0] for seed in (1, 1, 2))
    assert first.shape == (2, 2048) and np.array_equal(first, again) and not np.array_equal(first, other)
    assert simulate(code, 0, ber=0.1)[0].shape == (0, 2048)


@pytest.mark.parametrize(
    ("frames", "noise"),
    [
        (1, {}),
        (1, {"ber": 0.1, "ebn0": 1}),
        (1, {"ber": 0.5}),
        (1, {"ber": np.nan}),
        (1, {"ebn0": np.inf}),
        (-1, {"ber": 0}),
        (1.5, {"ber": 0}),
    ],
)
def test_impossible_requests_are_refused(frames, noise):
    with pytest.raises(InputError):
        simulate(load_code("hamming-7-4"), frames, **noise)
