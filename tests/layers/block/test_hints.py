import threading

import numpy as np
import pytest

from blindfec import InputError, recover
from blindfec.codes.constructions import bch, random_ldpc, reed_solomon
from streams import blindly, codewords, received, same_checks

CODE = random_ldpc(96, 48)
WORDS = codewords(CODE, 600)


@pytest.mark.parametrize(
    ("symbols", "hints", "cause"),
    [
        (np.array(["a", "b"]), {}, "numbers"),
        (np.zeros((2, 2, 2)), {}, "3-dimensional"),
        (np.ones((5, 8)), {"n": 4}, "each row holds 8"),
        (np.ones(9), {"n": 1}, "from 2"),
        (np.ones(9), {"n": 10**7}, "at most"),
        (np.ones(9), {"offset": -1}, "from 0"),
        (np.ones(9), {"sync": 0x1ACF}, "as text"),
        (np.ones(9), {"descramble": "nonsense"}, "scrambler"),
        (np.ones(9), {"time_limit": 0}, "above 0"),
        (np.ones(9), {"n": 8, "resume": CODE}, "length 96"),
    ],
)
def test_bad_arguments_are_named(symbols, hints, cause):
    with pytest.raises(InputError, match=cause):
        recover(symbols, **hints)


def test_rows_of_hard_bits_need_no_hint():
    assert same_checks(blindly(WORDS).code, CODE)


def test_resumed_checks_give_the_length_and_offset():
    found = blindly(received(WORDS, 2e-2)[40:], resume=CODE)
    assert (found.status, found.framing.offset) == ("complete", 56)


def test_a_stop_ends_the_search_for_a_length():
    stop = threading.Event()
    stream = np.random.default_rng(0).standard_normal(200_000)
    stages = []

    def stop_soon(progress):
        stages.append(progress.stage)
        if len(stages) == 5:
            stop.set()

    assert blindly(stream, stop=stop, on_progress=stop_soon, work_limit=None).status == "none"
    assert 5 <= len(stages) < 8


def test_the_same_work_gives_the_same_answer_on_any_number_of_threads():
    stream = received(WORDS, 3e-3)[11:]
    one, two = (blindly(stream, jobs=jobs) for jobs in (1, 2))
    assert one.framing == two.framing
    assert np.array_equal(one.code.matrix, two.code.matrix)


@pytest.mark.parametrize(
    ("code", "ber", "late"),
    [(reed_solomon(255, 223), 4e-3, 0), (bch(255, 131), 2.5e-2, 0), (bch(255, 131), 2e-2, 2)],
    ids=["rs", "bch", "bch, late"],
)
def test_the_length_alone_finds_roots_in_words_that_all_have_errors(code, ber, late):
    found = blindly(received(codewords(code, 200), ber)[late:], n=code.n, work_limit=10)
    assert (found.status, found.framing.offset) == ("complete", -late % code.n)
    assert same_checks(found.code, code)
