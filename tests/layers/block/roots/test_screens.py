import numpy as np

from blindfec.codes.field import field_of
from blindfec.layers.block.roots.evidence import PROOF_BITS, evidence_bits, extra_checks_hold
from blindfec.layers.block.roots.screens import _commonest, _shortest


def test_commonest_values_match_a_plain_count():
    values = np.random.default_rng(0).integers(0, 16, (3, 40, 15)).astype(np.uint16)
    counts, commonest = _commonest(values)
    assert (counts == (values[..., None] == np.arange(16)).sum(axis=1).max(axis=-1)).all()
    assert ((values == commonest[:, None]).sum(axis=1) == counts).all()


def test_a_planted_recurrence_is_found_at_its_step_and_start():
    field = field_of(0x11D)
    values = np.random.default_rng(0).integers(0, 256, (2, 255)).astype(np.uint16)
    along = np.arange(250, 264)
    values[1, 7 * along % 255] = field.scale(9, 3 * along) ^ field.scale(200, 41 * along)
    found = _shortest(values, np.array([1, 7]), np.arange(255), 20, field.powers, field.logs)
    assert found == (14 - 2 * 2, 7, 250, 14)


def test_only_independent_codewords_are_evidence():
    words, surprises = np.random.default_rng(0).integers(0, 2, (40, 100), np.uint8), np.full(40, 16.0)
    assert evidence_bits(words, surprises, 40, 84) > PROOF_BITS
    assert evidence_bits(words[np.arange(40) % 8], surprises, 40, 84) == 0


def test_one_more_check_needs_twenty_words_and_most_of_them():
    assert extra_checks_hold(20, 20, 1)
    assert not extra_checks_hold(19, 19, 1)
    assert not extra_checks_hold(600, 1000, 8)
