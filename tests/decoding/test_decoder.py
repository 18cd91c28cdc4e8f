from dataclasses import replace

import numpy as np
import pytest

from blindfec import Code, InputError, load_code, simulate
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.constructions import random_code, random_ldpc
from blindfec.codes.encoder import encode
from blindfec.decoding.decoder import Decoder
from blindfec.decoding.plan import plan_for
from blindfec.gf2.elimination import echelon
from stock_blocks import through


def bare(name):
    """H alone, as an alist gives it."""
    code = load_code(name)
    return Code.from_words(code.words, code.width)


def frame_errors(code, ber, frames, method="auto"):
    symbols, sent = simulate(code, frames, ber=ber)
    return (Decoder(code, method).decode(symbols).words != sent).any(axis=1).mean()


@pytest.mark.parametrize(
    ("name", "methods"),
    [
        ("802.11n-648-324", ("min-sum",)),
        ("ccsds-tc-128-64", ("min-sum", "adaptive")),
        ("bch-63-45", ("algebraic", "adaptive")),
        ("rs-58-48", ("algebraic", "adaptive")),
        ("golay-24-12", ("adaptive",)),
    ],
)
def test_the_decoder_is_chosen_from_h(name, methods):
    assert Decoder(bare(name)).methods == Decoder(load_code(name)).methods == methods


def test_min_sum_is_nearly_as_good_as_sum_product():
    code = load_code("802.11n-648-324")
    exact = frame_errors(code, 0.12, 1500, "sum-product")
    assert 0.02 < exact < 0.2 and frame_errors(code, 0.12, 1500) < 1.3 * exact


def test_soft_symbols_take_a_bch_code_past_its_designed_distance():
    assert frame_errors(bare("bch-63-45"), 0.03, 2000) < 0.01  # 12% of these frames have over 3 errors


def test_a_short_sparse_code_gains_from_the_retry():
    code = load_code("ccsds-tc-128-64")
    assert frame_errors(code, 0.09, 500) < 0.3 * frame_errors(code, 0.09, 500, "min-sum")


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("802.16e-576-288", "min-sum"),
        ("802.16e-576-288", "sum-product"),
        ("bch-63-45", "adaptive"),
        ("bch-63-45", "algebraic"),
    ],
)
def test_checks_may_equal_one(name, method):
    code = bare(name)
    code = replace(code, constants=np.random.default_rng(0).integers(0, 2, code.check_count, np.uint8))
    symbols, sent = simulate(code, 100, ber=0.005)
    decoded = Decoder(code, method).decode(symbols)
    assert np.array_equal(decoded.words, sent) and decoded.success.all()
    assert np.array_equal(decoded.corrected, ((symbols > 0) != sent).sum(axis=1))


@pytest.mark.parametrize(
    "name", ["802.11n-648-324", "ccsds-tc-128-64", "bch-63-45", "rs-58-48", "hamming-8-4"]
)
def test_silence_is_no_codeword(name):
    code = load_code(name)
    assert not Decoder(code).decode(np.zeros((2, code.n))).success.any()


@pytest.mark.parametrize("method", ["auto", "sum-product"])
@pytest.mark.parametrize("name", ["5g-nr-bg2-800-160", "ccsds-ar4ja-2048-1024"])
def test_punctured_columns_are_filled_in(name, method):
    code, rng = load_code(name), np.random.default_rng(0)
    messages = rng.integers(0, 2, (20, code.k), np.uint8)
    sent = np.delete(encode(code, messages), code.punctured, axis=1)
    symbols = transmit(np.ascontiguousarray(sent), sigma_for_ber(0.07), rng)
    assert np.array_equal(Decoder(code, method).decode(symbols).words, sent)
    assert np.array_equal(Decoder(code, method, emit="message").decode(symbols).words, messages)


def test_a_sparse_code_in_dense_form_is_made_sparse_again():
    sparse = load_code("802.11n-648-324")
    constants = np.random.default_rng(0).integers(0, 2, 324)
    dense = Code.from_words(echelon(sparse.words, 648)[0], 648, constants)
    assert len(plan_for(dense, "auto").light.columns) < 1.02 * len(sparse.columns)
    assert frame_errors(dense, 0.09, 200) == 0


def test_rows_that_a_basis_left_out_are_found_again():
    # Each third of the rows of an array code adds up to all ones, so two rows are redundant.
    rows = [
        [block * 17 + (row + third * block) % 17 for block in range(6)]
        for third in range(3)
        for row in range(17)
    ]
    basis = Code.from_rows(rows[1:-1], 102)
    assert basis.k == Code.from_rows(rows, 102).k
    assert sorted(row.tolist() for row in plan_for(basis, "auto").light.rows) == sorted(rows)


def test_heavy_rows_pass_no_messages_but_must_hold():
    inner = load_code("802.11n-648-324")
    code = Code.from_rows([*inner.rows, range(0, 324, 2)], 648, name="with a parity bit")
    symbols, sent = simulate(inner, 60, ber=0.05)
    assert plan_for(code, "auto").light.check_count == 324
    assert np.array_equal(Decoder(code).decode(symbols).success, sent[:, 0:324:2].sum(axis=1) % 2 == 0)


@pytest.mark.parametrize("make", [lambda: random_ldpc(600, 300), lambda: random_code(60, 30)])
def test_any_batching_and_any_threads_give_the_same_result(make):
    code = make()
    symbols, _ = simulate(code, 700, ber=0.11)
    whole = Decoder(code, jobs=1).decode(symbols)
    decoder = Decoder(code, jobs=3)
    pieces = np.split(symbols, [0, 1, 70])
    assert 0 < whole.success.mean() < 1
    for result in (decoder.decode(symbols), decoder.join(map(decoder.decode, pieces))):
        assert all(np.array_equal(*pair) for pair in zip(result, whole, strict=True))


def test_each_frame_may_have_its_own_gain():
    code = load_code("802.11n-648-324")
    symbols, sent = simulate(code, 100, ber=0.08)
    assert np.array_equal(Decoder(code).decode(symbols * np.geomspace(1e-6, 1e6, 100)[:, None]).words, sent)


def test_a_code_of_64800_columns_with_no_structure_decodes():
    rng, n = np.random.default_rng(0), 64800
    code = Code.from_rows(np.concatenate([rng.permutation(n) for _ in range(3)]).reshape(-1, 6), n)
    decoded = Decoder(code).decode(transmit(np.zeros((3, n), np.uint8), sigma_for_ber(0.1), rng))
    assert decoded.success.all() and not decoded.words.any() and decoded.corrected.min() > 6000


@pytest.mark.parametrize("rate", ["C1_2", "C2_3"])
def test_frames_from_gr_dtv_decode_given_their_h(rate):
    dtv = pytest.importorskip("gnuradio.dtv")
    code = bare({"C1_2": "dvb-s2-16200-7200", "C2_3": "dvb-s2-16200-10800"}[rate])
    rng = np.random.default_rng(0)
    messages = rng.integers(0, 2, (4, code.k), np.uint8)
    encoder = dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_SHORT, getattr(dtv, rate), dtv.MOD_OTHER)
    symbols = transmit(through(messages, encoder).reshape(4, 16200), sigma_for_ber(0.06), rng)
    assert np.array_equal(Decoder(code, emit="message").decode(symbols).words, messages)


def test_a_code_with_no_checks_gives_hard_decisions():
    symbols = np.random.default_rng(0).standard_normal((3, 10))
    assert np.array_equal(Decoder(Code.from_rows([], 10)).decode(symbols).words, symbols > 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "viterbi"}, "one of"),
        ({"method": "algebraic"}, "BCH"),
        ({"iterations": 0}, "iterations"),
        ({"jobs": 1.5}, "jobs"),
        ({"emit": "bits"}, "emit"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        Decoder(random_code(40, 20), **options)
