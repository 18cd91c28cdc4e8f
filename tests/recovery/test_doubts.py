"""An unfinished H holds no row that a rare message breaks."""

from dataclasses import fields

import numpy as np
import pytest

from bench.traffic import broken_rows
from blindfec.channel.simulator import sigma_for_ber, transmit
from blindfec.codes.constructions import random_code, random_ldpc
from blindfec.codes.encoder import encode, message_positions
from blindfec.recovery.observing.observations import observe
from blindfec.recovery.proof.doubts import rows_in_doubt
from blindfec.recovery.result import CodeResult, EngineResult
from blindfec.recovery.words import column_mask, from_code, no_words
from links import search, send
from payloads import payload
from transmitters import find


@pytest.mark.parametrize("hard", [False, True])
def test_errors_leave_no_doubt_and_a_rare_message_does(hard):
    code, rng = random_ldpc(120, 60), np.random.default_rng(0)
    messages = rng.integers(0, 2, (400, code.k), np.uint8)
    messages[:, 0] = np.arange(400) == 123
    symbols = transmit(encode(code, messages), sigma_for_ber(1e-9), rng)
    symbols[np.arange(0, 400, 10), rng.integers(0, 120, 40)] *= -1
    fixed = np.arange(120) == message_positions(code)[0]
    rows, received = from_code(code), observe(np.sign(symbols) if hard else symbols)
    nowhere = np.zeros(120, bool)
    assert not rows_in_doubt(received, rows, no_words(120), nowhere, nowhere).any()
    doubted = rows_in_doubt(received, rows & ~column_mask(fixed), no_words(120), nowhere, fixed)
    assert np.array_equal(doubted, code.matrix[:, fixed][:, 0] == 1)


@pytest.mark.parametrize("seed", range(4))
def test_padded_messages_in_hard_bits_break_no_stated_row(seed):
    code, rng = random_code(108, 92, seed=seed), np.random.default_rng(seed)
    words = encode(code, np.ascontiguousarray(payload("padded", 400, 96, rng)[:, : code.k]))
    found = search(np.sign(transmit(words, sigma_for_ber(3e-3), rng)), 0.3, jobs=1)
    assert found.code or found.payload_relations
    assert not (found.code and broken_rows(found.code, words).any())


def test_a_rare_message_still_casts_doubt_after_it_is_set_aside_as_junk():
    code, rng = random_ldpc(120, 60), np.random.default_rng(0)
    messages = rng.integers(0, 2, (400, code.k), np.uint8)
    messages[:, 0] = np.arange(400) == 123
    fixed, nowhere = np.arange(120) == message_positions(code)[0], np.zeros(120, bool)
    observations = observe(transmit(encode(code, messages), sigma_for_ber(1e-9), rng))
    for junk in (123, 7):
        observations = observations.revised(junk=observations.arrivals == junk)
    assert len(observations) == 398
    assert rows_in_doubt(
        observations, from_code(code) & ~column_mask(fixed), no_words(120), nowhere, fixed
    ).any()


def test_a_users_result_holds_none_of_the_engines_own_fields():
    code = random_ldpc(40, 20)
    found = find(send(code, 300, 1e-3)[0], work=5)
    own = {field.name for field in fields(EngineResult)} - {field.name for field in fields(CodeResult)}
    assert found.status == "complete"
    assert own and not own & set(dir(found))
