import math

import numpy as np
import pytest

from blindfec.codes.catalogue import lookup
from blindfec.codes.code import Code
from blindfec.codes.constructions import random_code
from blindfec.errors import InputError
from blindfec.sweep import trial
from blindfec.sweep.points import Setting
from blindfec.sweep.trial import Truth, run_trial
from blindfec.sweep.variants import Variant

H = lookup("bch-15-7").matrix
CONSTANTS = np.arange(8) % 2


def test_the_judge_counts_independent_true_checks_and_flags_false_ones():
    truth = Truth.of(Code.from_matrix(H, CONSTANTS), "bch")
    assert truth.judge(None) == (0, False)
    assert truth.judge(Code.from_matrix(H, CONSTANTS)) == (1, False)
    assert truth.judge(Code.from_matrix([H[0], H[1], H[0] ^ H[1]], [0, 1, 1])) == (2 / 8, False)
    assert truth.judge(Code.from_matrix(H[:2], [0, 0])) == (1 / 8, True)
    assert truth.judge(Code.from_matrix([H[0], np.eye(15)[3]])) == (1 / 8, True)


def test_a_punctured_code_is_judged_as_sent():
    truth = Truth.of(Code.from_matrix([[1, 1, 0, 0], [1, 0, 1, 1]], punctured=(0,)), "punctured")
    assert truth.judge(Code.from_matrix([[1, 1, 1]])) == (1, False)


def test_a_code_without_message_bits_is_refused():
    with pytest.raises(InputError, match="no message bits"):
        Truth.of(Code.from_matrix(np.eye(4)), "zero")


def test_a_capture_too_long_to_hold_is_searched_by_its_best_frames(monkeypatch):
    monkeypatch.setattr(trial, "MOST_SYMBOLS", 60 * 300)
    truth, gev = Truth.of(random_code(60, 40), "random"), [Variant.parse("gev:eliminations=300")]
    short, long = (
        run_trial(truth, Setting("h", 1.2e-2, frames, 0, 5.0, math.inf, "random"), gev, 0, None)[0]
        for frames in (300, 100_000)
    )
    assert short.failed
    assert not long.failed
