"""Frames made of several short codewords, and product codes."""

import numpy as np
import pytest

from blindfec.codes.code import Code
from blindfec.codes.constructions import bch, cyclic, extend
from blindfec.layers.base.signal import Frames
from blindfec.layers.line_code import Differential
from blindfec.layers.parts.layer import Part, Parts, Product
from blindfec.layers.scrambler.layer import AdditiveScrambler
from finders import each_proposal, proposals, random_frames, sent_through, share_received

HAMMING, GOLAY, PARITY = cyclic(15, 0o23), extend(cyclic(23, 0o5343)), Code.from_matrix(np.ones((1, 9), int))


def test_a_header_and_a_body_under_two_codes_are_found_from_forty_frames():
    layer = Parts((GOLAY, HAMMING), (Part(0, 0, depth=2), Part(64, 1, depth=5, blocks=2)))
    data = random_frames(40, 24 + 16 + 110 + 10)
    signal = sent_through([layer], data, 2e-4)
    [found] = proposals(Parts, signal)
    assert found[-1].parts == layer.parts
    assert share_received(found, signal, data) > 0.9
    assert found[-1].weigh(signal, None) > 0.8 * 40 * (24 + 40)


@pytest.mark.parametrize(
    "layer", [Product(HAMMING, extend(HAMMING)), Product(HAMMING, PARITY), Product(PARITY, HAMMING)]
)
def test_a_product_code_is_found_and_decoded(layer):
    data = random_frames(30, len(layer.free))
    signal = sent_through([layer], data, 0.01)
    [found] = proposals(Parts, signal)
    assert found[-1].describe() == layer.describe()
    assert share_received(found, signal, data) > 0.9


def test_interleaved_words_are_found_under_an_unknown_scrambler():
    layers = (AdditiveScrambler("x^9+x^4+1"), Parts((HAMMING,), (Part(0, depth=12, blocks=2),)))
    data = random_frames(12, 264)
    signal = sent_through(layers, data, 1e-3)
    [found] = proposals(Parts, signal)
    assert share_received(found, signal, data) > 0.9


def test_a_short_scrambler_is_not_taken_into_the_code():
    layers = (AdditiveScrambler("x^6+x^5+x^3+x^2+1"), Parts((bch(31, 16),), (Part(0, depth=16),)))
    data = random_frames(100, 256)
    signal = sent_through(layers, data, 5e-3)
    [found] = proposals(Parts, signal)
    assert share_received(found, signal, data) > 0.9


def test_a_product_code_is_decoded_far_beyond_its_rows():
    layer, data = Product(extend(HAMMING), extend(HAMMING)), random_frames(100, 121)
    assert share_received([layer], sent_through([layer], data, 0.07), data) > 0.95


def test_the_changes_of_cyclic_words_are_no_shorter_words():
    words = Parts((bch(15, 7),), (Part(0, blocks=8),))
    levels = sent_through([words], random_frames(100, 56), 1e-3).joined()
    changes = Frames.cut_from(Differential().receive(levels).values, [120] * 100)
    scrambled = AdditiveScrambler("x^9+x^4+1").receive(changes)
    assert proposals(Parts, scrambled)[0][-1].codes[0].n == 14
    assert not list(each_proposal(Parts, scrambled, outer=(Differential(),)))
