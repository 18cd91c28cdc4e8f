import numpy as np
import pytest

from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import bch
from blindfec.layers.block.lengths.parities import Windows
from blindfec.layers.block.words.alignment import align
from blindfec.layers.block.words.framing import Framing
from streams import codewords, framed, received


@pytest.mark.parametrize("cut", [0, 1, 5, 400])
def test_finds_the_offset_and_polarity_of_a_quasi_cyclic_code(cut):
    code = lookup("802.11n-648-324")
    stream = -received(framed(codewords(code, 80), scrambler="ccsds"), 0.08)[cut:]
    found = align(stream, code, Framing(648, 648, scrambler="ccsds"))
    assert (found.offset, found.inverted) == (-cut % 648, True)


@pytest.mark.parametrize("inverted", [False, True])
def test_even_checks_leave_the_polarity_as_given(inverted):
    code = bch(63, 45)
    found = align(received(codewords(code, 100), 1e-2)[1:], code, Framing(63, 63, inverted=inverted))
    assert (found.offset, found.inverted) == (62, inverted)


@pytest.mark.parametrize("size", [0, 70, 20_000])
def test_a_stream_without_the_code_changes_nothing(size):
    framing = Framing(63, 63, 9)
    assert align(np.random.default_rng(0).standard_normal(size, np.float32), bch(63, 45), framing) == framing


def test_biases_match_their_plain_version():
    rows = np.random.default_rng(0).integers(0, 2, (100, 90), np.uint8)
    checks = [np.array([0, 3, 70]), np.array([5, 6])]
    plain = [[1 - 2 * (rows[:, check + 2 + i].sum(axis=1) & 1).mean() for i in range(18)] for check in checks]
    assert np.allclose(Windows(rows).biases(checks, 18, 2), plain, atol=1e-6)
    with pytest.raises(ValueError, match="leaves the window"):
        Windows(rows).biases(checks, 19, 2)
