import numpy as np

from blindfec import Code, load_code, simulate
from blindfec.decoding.graph import graph_of
from blindfec.decoding.sum_product import posteriors, propagate


def plain_sum_product(code, llrs, iterations):
    beliefs, messages = llrs.astype(float), [0] * code.check_count
    for _ in range(iterations):
        for check, row in enumerate(code.rows):
            extrinsic = beliefs[row] - messages[check]
            biases = np.tanh(-extrinsic / 2)
            others = np.array([np.delete(biases, place).prod() for place in range(len(row))])
            messages[check] = 2 * np.arctanh(others) * (1 if code.constants[check] else -1)
            beliefs[row] = extrinsic + messages[check]
    return beliefs


def test_posteriors_match_the_tanh_rule():
    rng = np.random.default_rng(0)
    code = Code.from_rows([rng.choice(30, 5, replace=False) for _ in range(12)], 32, rng.integers(0, 2, 12))
    llrs = 2 * simulate(code, 40, ber=0.1)[0]
    for settle in (0, 2):
        beliefs, success, counts = propagate(graph_of(code), llrs, 4, settle)
        expected = [plain_sum_product(code, frame, count) for frame, count in zip(llrs, counts, strict=True)]
        assert np.allclose(np.clip(beliefs, -10, 10), np.clip(expected, -10, 10), atol=0.02)
        assert np.array_equal(success, ((beliefs > 0) @ code.matrix.T % 2 == code.constants).all(axis=1))
        assert counts.min() == 1 + settle and 0 < success.mean() < 1


def test_wild_llrs_give_finite_posteriors_and_erasures_are_no_codeword():
    code = load_code("802.11n-648-324")
    symbols, sent = simulate(code, 3, ber=0.01)
    llrs = 5 * symbols
    llrs[0, :30], llrs[1], llrs[2] = np.nan, np.where(sent[1], np.inf, -np.inf), 0
    beliefs, success = posteriors(code, llrs)
    assert np.isfinite(beliefs).all() and success.tolist() == [True, True, False]
    assert np.array_equal(beliefs[:2] > 0, sent[:2])
