from collections import Counter

import numpy as np

from blindfec.layers.base.signal import Stream
from blindfec.layers.self_synchronising.layer import SelfSynchronisingScrambler
from blindfec.layers.self_synchronising.repeats import repeat_counts
from finders import each_proposal


def proposed(values):
    proposals = each_proposal(SelfSynchronisingScrambler, Stream(values), catalog=True)
    return [proposal.layers[0].delays for proposal in proposals]


def test_the_kernel_counts_as_a_plain_version_does():
    history = np.random.default_rng(0).integers(0, 1 << 48, 3000).astype(np.uint64)
    keys = Counter((word ^ word >> 3 ^ word >> 20) & 0xFFFF for word in history.tolist())
    pairs = sum(count * (count - 1) // 2 for count in keys.values())
    assert repeat_counts(history, np.array([[3, 20]], np.uint64)).tolist() == [pairs]


def test_idle_flags_show_taps_of_any_number():
    rng, taps = np.random.default_rng(0), (2, 11, 19, 37)
    data = np.concatenate([np.tile([0, 1, 1, 1, 1, 1, 1, 0], 100), rng.integers(0, 2, 3000)])
    assert taps in proposed(SelfSynchronisingScrambler(taps).send(Stream(2.0 * data - 1), rng).values)


def test_random_bits_get_only_the_g3ruh_taps_that_are_always_tried():
    assert proposed(np.random.default_rng(0).standard_normal(50_000, np.float32)) == [(12, 17)]
