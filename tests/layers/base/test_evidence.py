"""The bits of evidence that fields are worth when they pass a check."""

import numpy as np
import pytest

from blindfec.layers.base.evidence import check_evidence, surprise
from blindfec.layers.base.shift_registers import linear_complexity
from blindfec.layers.scrambler.sequences import scrambler_bits

RANDOM = np.random.default_rng(0).integers(0, 2, (100, 64), np.uint8)


def test_random_fields_are_worth_their_length():
    assert 0.95 * RANDOM.size < surprise(list(RANDOM)).sum() <= RANDOM.size


@pytest.mark.parametrize(
    "fields",
    [
        np.zeros((100, 64), np.uint8),
        np.tile(RANDOM[:2], (50, 1)),
        np.arange(100)[:, None] >> np.arange(64) & 1,
        np.repeat(RANDOM[:, :1], 64, axis=1),
    ],
    ids=["fill", "repeats", "counter", "copied bit"],
)
def test_what_payload_does_by_nature_is_worth_little(fields):
    assert surprise(list(fields.astype(np.uint8))).sum() < 0.1 * fields.size


def test_a_scramblers_sequence_is_worth_its_register():
    assert linear_complexity(scrambler_bits("x^9+x^5+1", 200)) == 9
    assert surprise([scrambler_bits("ccsds", 256)])[0] <= 20


def test_frames_that_pass_by_chance_prove_nothing():
    assert check_evidence(list(RANDOM[:4, :8]), tried=1024) < 0
    assert check_evidence(list(RANDOM[:4, :8]), tried=4) > 20


def test_the_edge_between_two_fills_is_no_surprise():
    assert surprise([np.repeat(np.array([1, 0], np.uint8), 32)])[0] < 8
