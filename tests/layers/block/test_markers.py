"""Streams with a marker, and what lies between the code and the air."""

import numpy as np
import pytest

from blindfec.channel.symbols import spell
from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import (
    bch,
    cyclic,
    interleave,
    random_ldpc,
    random_quasi_cyclic,
    reed_solomon,
)
from blindfec.codes.encoder import encode, message_positions
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words.framer import frame
from streams import CCSDS_MARKER, OWN_MARKER, blindly, codewords, framed, in_bursts, received, same_checks

LDPC = random_ldpc(128, 64)


def decoded(stream, found):
    return Decoder(found.code).decode(frame(stream, found.framing)).words


@pytest.mark.parametrize(("marker", "scrambler"), [(CCSDS_MARKER, "ccsds"), (OWN_MARKER, "dvb")])
def test_names_and_removes_the_scrambler_and_the_polarity(marker, scrambler):
    code = random_ldpc(120, 50)
    words = codewords(code, 800)
    stream = -received(framed(words, marker, scrambler), 3e-3)[40:]
    found = blindly(stream)
    framing = found.framing
    assert (found.status, framing.period, framing.offset) == ("complete", 152, 144)
    assert (framing.marker, framing.scrambler, framing.inverted) == (marker, scrambler, True)
    assert np.array_equal(decoded(stream, found), words[1:])


def test_an_unnamed_scrambler_is_solved_from_the_constants():
    words = codewords(LDPC, 800)
    stream = -received(framed(words, OWN_MARKER, "x^10+x^7+1:1001011100"), 3e-3)
    found = blindly(stream)
    assert found.framing.scrambler == "x^10+x^7+1:1001011100"
    assert not found.code.constants.any()


def test_a_sequence_with_no_rule_stays_in_the_constants_until_it_is_given():
    sequence = spell(np.random.default_rng(5).integers(0, 2, LDPC.n))
    words = codewords(LDPC, 800)
    stream = received(framed(words, CCSDS_MARKER, sequence), 3e-3)
    found = blindly(stream)
    assert (found.framing.scrambler, found.code.constants.any()) == (None, True)
    assert np.array_equal(decoded(stream, blindly(stream, descramble=sequence)), words)


def test_text_comes_back_with_no_hints():
    code = random_ldpc(256, 128)
    text = np.random.default_rng(0).integers(32, 127, (1500, 16), np.uint8)
    order = np.argsort(np.isin(np.arange(256), message_positions(code), invert=True), kind="stable")
    words = encode(code, np.unpackbits(text, axis=1))[:, order]
    stream = -received(framed(words, CCSDS_MARKER, "ccsds"), 3e-3)
    found = blindly(stream)
    assert found.status == "complete"
    assert np.array_equal(np.packbits(decoded(stream, found)[:, :128], axis=1), text)


@pytest.mark.parametrize(
    ("code", "header", "scrambler"),
    [
        (random_quasi_cyclic(192, 96, 24), "10110001011", "0"),
        (cyclic(90, 0x11021), "1011000101101001", "0"),
        (reed_solomon(20, 16), "1011000101101001", "0"),
        (random_ldpc(400, 200), "10110001", "ccsds"),
        (LDPC, "101", "0"),
    ],
    ids=["circulants", "crc", "reed-solomon", "scrambler", "whole-bytes"],
)
def test_tells_the_marker_from_a_header_inside_the_word(code, header, scrambler):
    found = blindly(received(framed(codewords(code, 1500, header=header), OWN_MARKER, scrambler), 5e-4))
    assert (found.status, found.n, found.framing.marker) == ("complete", code.n, OWN_MARKER)


def test_uncoded_symbols_around_the_word_are_left_out():
    uncoded = np.random.default_rng(1).integers(0, 2, (1000, 24), np.uint8)
    payloads = np.hstack([uncoded[:, :16], codewords(LDPC, 1000), uncoded[:, 16:]])
    found = blindly(received(framed(payloads, CCSDS_MARKER), 2e-3))
    assert (found.framing.gap, found.framing.period) == (16, 184)
    assert same_checks(found.code, LDPC)


@pytest.mark.parametrize("scrambler", ["0", "ccsds"])
@pytest.mark.parametrize("hints", [{}, {"n": 128}, {"sync": "0x1ACFFC1D"}])
def test_several_words_follow_each_marker(scrambler, hints):
    words = codewords(LDPC, 1500)
    stream = received(framed(words, CCSDS_MARKER, scrambler, per_marker=3), 2e-3)[200:]
    found = blindly(stream, **hints)
    assert (found.n, found.framing.words, found.framing.period, found.framing.offset) == (128, 3, 416, 88)
    assert np.array_equal(decoded(stream, found), words[2:])


@pytest.mark.parametrize(("scrambler", "n"), [("dvb", 128), ("x^10+x^7+1", 256)])
def test_a_scrambler_across_two_words_costs_no_check(scrambler, n):
    found = blindly(received(framed(codewords(LDPC, 1600), OWN_MARKER, scrambler, per_marker=2), 2e-3))
    assert (found.status, found.n, found.k) == ("complete", n, LDPC.k * n // 128)


def test_bursts_in_either_polarity():
    words = codewords(LDPC, 600)
    stream = in_bursts(framed(words, "01" * 16 + CCSDS_MARKER), 2e-3)
    found = blindly(stream)
    assert (found.status, found.framing.period, found.framing.marker) == ("complete", None, CCSDS_MARKER)
    assert same_checks(found.code, LDPC)


def test_reports_the_depth_and_the_inner_code_of_an_interleaver():
    found = blindly(received(framed(codewords(interleave(bch(31, 21), 5), 1000), OWN_MARKER), 1e-3))
    assert (found.status, found.identity.interleaver_depth, found.identity.inner) == ("complete", 5, (31, 21))


def test_describes_a_ccsds_reed_solomon_stream_of_depth_4():
    code = lookup("ccsds-rs-255-223-depth4")
    # The randomiser is itself a codeword of this code, so only a payload that is not random can show it.
    words = encode(
        code, np.unpackbits(np.random.default_rng(0).integers(32, 127, (60, 892), np.uint8), axis=1)
    )
    stream = -received(framed(words, CCSDS_MARKER, "ccsds"), 1e-4)[1000:]
    found = blindly(stream, catalog=True)
    assert (found.status, found.identity.name, found.framing.scrambler) == ("complete", code.name, "ccsds")
    assert (found.identity.interleaver_depth, found.code.algebraic.dual_basis) == (4, True)
    assert np.array_equal(decoded(stream, found), words[1:])


def test_a_marker_is_reported_even_with_no_code_after_it():
    payloads = np.random.default_rng(0).integers(0, 2, (300, 100), np.uint8)
    found = blindly(received(framed(payloads, OWN_MARKER), 1e-3), work_limit=1)
    assert (found.status, found.code, found.framing.marker, found.framing.period) == (
        "none",
        None,
        OWN_MARKER,
        132,
    )
