import numpy as np

from blindfec.codes.constructions import random_ldpc
from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import null_space
from blindfec.recovery.observing.observations import observe
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.words import add_constants, from_code
from links import send

CODE = random_ldpc(120, 60)


def verifier_of(frames):
    observations = observe(frames)
    return Verifier.of(observations)


def test_checks_pass_with_their_constants_and_near_misses_fail():
    verifier, checks = verifier_of(send(CODE, 1000, 3e-2)[0]), from_code(CODE)
    outcome = verifier.verify(add_constants(checks, 120, 1))
    assert outcome.accepted.all()
    assert np.array_equal(outcome.words, checks)
    assert not verifier.verify(checks ^ pack(np.arange(121) == 7)).accepted.any()


def test_words_fitted_to_few_frames_hold_on_all_of_them_and_fail():
    frames = np.random.default_rng(0).choice(np.float32([-1, 1]), (100, 120))
    outcome = verifier_of(frames).verify(add_constants(null_space(pack(frames > 0), 120), 120))
    assert outcome.unproven.all()
    assert not outcome.accepted.any()


def test_a_rarely_set_flag_is_taken_out_of_a_check_or_put_back():
    def flag(bits, rng):
        bits[:, 4] = rng.random(len(bits)) < 0.01

    frames, words = send(CODE, 2000, 1e-2, payload=flag)
    column = words.mean(axis=0).argmin()
    outcome = verifier_of(frames).verify(from_code(CODE) ^ pack(np.arange(121) == column))
    assert outcome.accepted.all()
    assert np.array_equal(outcome.words, from_code(CODE))


def test_a_biased_word_is_only_a_suspect():
    frames = send(CODE, 2000, 1e-3)[0]
    frames[:200, CODE.rows[0][0]] *= -1
    outcome = verifier_of(frames).verify(from_code(CODE)[:1])
    assert (outcome.accepted[0], outcome.suspect[0]) == (False, True)
