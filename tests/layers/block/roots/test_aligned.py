import threading

import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import algebraic_code, bch, cyclic, interleave, reed_solomon
from blindfec.codes.samples import check_sums
from blindfec.layers.block.roots import root_test
from blindfec.layers.scrambler.sequences import scrambler_bits
from payloads import KINDS, payload
from streams import codewords, received_rows, same_checks


@pytest.mark.parametrize(
    "facts",
    [
        Algebraic("reed-solomon", 0x11D, 204, 0, 16),
        Algebraic("reed-solomon", 0x11D, 58, 0, 10, lowest_bit_first=True),
        Algebraic("reed-solomon", 0x12B, 100, 77, 6, step=19),
        Algebraic("reed-solomon", 0x11D, 40, 1, 4, depth=6),
        Algebraic("reed-solomon", 0x43, 63, 1, 12),
        Algebraic("reed-solomon", 0x409, 300, 0, 14),
        Algebraic("bch", 0x43, 63, 1, 6),
        Algebraic("bch", 0x43, 63, 1, 6, depth=4),
        Algebraic("bch", 0x25, 31, 1, 4, depth=5),  # which lies inside a Reed-Solomon code
        Algebraic("bch", 0x169, 91, 1, 6, depth=2),
    ],
    ids=str,
)
def test_every_parameter_comes_from_four_dozen_frames(facts):
    code = algebraic_code(facts)
    found = root_test(received_rows(codewords(code, 48), 0.5 / code.n))
    assert found.code.algebraic == facts
    assert same_checks(found.code, code)
    assert not found.code.constants.any()
    assert found.false_alarm < 1e-9


def test_ccsds_depth_4_under_its_randomiser_and_inverted():
    code = lookup("ccsds-rs-255-223-depth4")
    words = codewords(code, 48) ^ scrambler_bits("ccsds", code.n) ^ 1
    found = root_test(received_rows(words, 5e-4))
    assert found.code.algebraic == Algebraic("reed-solomon", 0x187, 255, 112, 32, 11, 4, dual_basis=True)
    assert (check_sums(found.code, words[0]) == found.code.constants).all()


@pytest.mark.parametrize(("n", "generator"), [(256, 0x11021), (1000, 0x104C11DB7), (100, 1 << 50 | 1)])
def test_the_generator_of_a_crc_with_a_header_and_a_preset(n, generator):
    words = codewords(cyclic(n, generator), 60, header="0110" * 4) ^ scrambler_bits("dvb", n)
    found = root_test(received_rows(words, 0.3 / n))
    assert same_checks(found.code, cyclic(n, generator))
    assert (check_sums(found.code, words[0]) == found.code.constants).all()


@pytest.mark.parametrize(
    ("name", "errors", "scrambler"),
    [
        ("rs-255-223", 6, "0"),
        ("rs-255-223", 3, "ccsds"),
        ("ccsds-rs-255-239", 3, "1"),
        ("bch-255-131", 8, "0"),
    ],
)
def test_the_deep_test_needs_no_clean_frame(name, errors, scrambler):
    code, rng = lookup(name), np.random.default_rng(1)
    words = codewords(code, 30) ^ scrambler_bits(scrambler, code.n)
    wrong = rng.random(words.shape).argsort(axis=1) < errors
    frames = received_rows(words ^ wrong, 0)
    assert root_test(frames) is None
    found = root_test(frames, deep=True)
    assert found.code.algebraic == code.algebraic
    assert (check_sums(found.code, words[0]) == found.code.constants).all()


def test_idle_frames_and_junk_do_not_hide_the_code():
    code = reed_solomon(60, 50)
    words = codewords(code, 600, header="1" * 40)
    words[60:500] = words[0]
    words[500:] = np.random.default_rng(2).integers(0, 2, (100, code.n))
    assert same_checks(root_test(received_rows(words, 1e-3)).code, code)


@pytest.mark.parametrize("seed", range(8))
def test_a_part_of_the_code_never_passes_for_the_whole(seed):
    code = interleave(bch(91, 67, 0x169), 4)
    words = codewords(code, 48, seed)
    found = root_test(received_rows(words, 1 / code.n, seed), deep=True)
    assert found is None or same_checks(found.code, code)


@pytest.mark.parametrize("code", [reed_solomon(40, 30), bch(63, 45)], ids=["rs", "bch"])
def test_two_words_in_a_frame_are_not_one_longer_word(code):
    assert root_test(received_rows(codewords(code, 120).reshape(60, -1), 0)) is None


@pytest.mark.parametrize("kind", KINDS)
def test_uncoded_frames_have_no_roots(kind):
    frames = received_rows(payload(kind, 200, 504, np.random.default_rng(3)), 1e-3)
    assert root_test(frames, Budget(work=0.2), deep=True) is None


@pytest.mark.parametrize("shape", [(0, 64), (5, 64), (100, 8), (100, 64)])
@pytest.mark.parametrize("value", [0, np.nan])
def test_empty_or_erased_frames_have_no_roots(shape, value):
    assert root_test(np.full(shape, value, np.float32), deep=True) is None


def test_a_stopped_test_claims_nothing():
    stop = threading.Event()
    stop.set()
    assert root_test(received_rows(codewords(reed_solomon(40, 30), 48), 0), Budget(stop=stop)) is None


def test_swiatowid_from_two_dozen_words(shared):
    frames = np.fromfile(shared / "captures" / "swiatowid_words_n464.f32", "<f4").reshape(-1, 464)
    assert root_test(frames[:24]).code.algebraic == Algebraic("reed-solomon", 0x11D, 58, 0, 10, 1, 1, True)


def test_interleaved_bch_words_are_no_reed_solomon_code():
    code = interleave(bch(15, 7), 16)
    assert same_checks(root_test(received_rows(codewords(code, 16), 1e-4)).code, code)
