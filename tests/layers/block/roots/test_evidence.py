import numpy as np

from blindfec.layers.block.roots.evidence import PROOF_BITS, evidence_bits, extra_checks_hold


def test_only_independent_codewords_are_evidence():
    words, surprises = np.random.default_rng(0).integers(0, 2, (40, 100), np.uint8), np.full(40, 16.0)
    assert evidence_bits(words, surprises, 40, 84) > PROOF_BITS
    assert evidence_bits(words[np.arange(40) % 8], surprises, 40, 84) == 0


def test_one_more_check_needs_twenty_words_and_most_of_them():
    assert extra_checks_hold(20, 20, 1)
    assert not extra_checks_hold(19, 19, 1)
    assert not extra_checks_hold(600, 1000, 8)
