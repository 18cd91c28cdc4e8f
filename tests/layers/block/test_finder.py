"""The finder as the search for a link calls it: in slices, on frames, and behind other layers."""

import numpy as np
import pytest

from blindfec.budget import Budget
from blindfec.codes.constructions import random_ldpc, reed_solomon
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context, Proposal, receive_through
from blindfec.layers.base.signal import Frame, Frames, Stream
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.crc.layer import Crc
from blindfec.layers.length.span import Span
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.layer import Marker
from blindfec.layers.polarity import Inversion
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.link.chain import Link
from blindfec.recovery.options import Options
from finders import share_received
from packets import encoded
from streams import CCSDS_MARKER, block_proposals, codewords, framed, received, same_checks

CODE = random_ldpc(96, 48)
# Outer layers that the search of the capture itself does not try, so that the finder must search.
UNTRIED_LAYERS = (Differential(), Differential(), Marker(CCSDS_MARKER))


def sent_through(layers, bits, count=400, ber=2e-3):
    rng = np.random.default_rng(0)
    data = Frames.of_bits(rng.integers(0, 2, (count, bits)))
    sent = encoded(layers, data, rng)
    return data, sent.mapped(lambda values: received(values > 0, ber, int(rng.integers(1 << 30))))


@pytest.mark.parametrize(
    ("layers", "bits"),
    [
        ((Inversion(), AdditiveScrambler("ccsds"), Block(random_ldpc(200, 100, 3))), 100),
        ((Span(16), Block(reed_solomon(40, 30), WordLayout(words=3))), 240),
    ],
    ids=["scrambled", "several words"],
)
def test_words_are_found_in_frames(layers, bits):
    data, frames = sent_through(layers, bits, 300, 1e-3)
    assert share_received(block_proposals(frames, UNTRIED_LAYERS)[-1].layers, frames, data) > 0.95


def test_words_are_found_in_bursts_that_run_on_into_noise():
    data, frames = sent_through((Block(CODE),), CODE.k)
    rng = np.random.default_rng(1)
    noisy = (Frame(np.append(frame.values, rng.standard_normal(300, np.float32))) for frame in frames)
    bursts = Frames(tuple(noisy), open_ended=True)
    assert share_received(block_proposals(bursts, UNTRIED_LAYERS)[-1].layers, bursts, data) > 0.95


def test_what_the_search_of_the_capture_covers_is_not_searched_again():
    frames = sent_through((Block(CODE),), CODE.k)[1]
    assert block_proposals(frames, (Marker(CCSDS_MARKER, 128),)) == [Proposal((), covered=True)]
    assert not any(proposal.layers for proposal in block_proposals(frames.joined(), (Differential(),)))
    assert block_proposals(frames, (Marker(CCSDS_MARKER, 128),), layers_given=True)[-1].layers


@pytest.mark.parametrize("crc", [Crc.named("CRC-16/X-25"), Crc(16, 0x755B, xorout=0x1234)], ids=str)
def test_a_crc_inside_a_sparse_code_is_a_layer_of_its_own(crc):
    layers = (Marker(CCSDS_MARKER, 32 + 256), Block(random_ldpc(256, 128)), crc)
    stream = sent_through(layers, 112, 800)[1]
    found = block_proposals(stream)[-1]
    assert found.layers[-1] == crc
    assert same_checks(found.layers[-2].code, layers[1].code)
    assert same_checks(Link(found.layers).code, found.code_result.code)


def test_a_short_capture_with_no_code_ends_soon_and_in_short_slices():
    bits = framed(np.random.default_rng(0).integers(0, 2, (12, 800), np.uint8), CCSDS_MARKER)
    budget = Budget(work=120)
    context = Context(Hints(catalog=False), Options(jobs=1), budget)
    spent = [budget.spent for _ in Block.find(Stream(received(bits, 1e-2)), context)]
    assert spent[-1] < budget.work / 20
    assert np.diff([0, *spent]).max() < 0.5


@pytest.mark.parametrize("method", ["auto", "gev"])
def test_a_search_can_be_left_between_slices(method):
    budget, stream = Budget(work=60), Stream(received(codewords(CODE, 600), 0.15))
    steps = Block.find(stream, Context(Hints(96, 0, catalog=False), Options(method, jobs=2), budget))
    assert next(steps) is None
    steps.close()
    assert budget.spent < 1


def test_a_crc_alone_is_no_block_code():
    crc = Crc.named("CRC-16/IBM-3740")
    found = block_proposals(sent_through((Marker(CCSDS_MARKER, 32 + 96), crc), 80, 100, 1e-4)[1])[-1]
    assert found.layers[1:] == (Span(0, 96), crc)


@pytest.mark.parametrize("reframed", [False, True])
def test_a_crc_behind_the_unchanging_top_of_a_counter_is_no_block_code(reframed):
    rng, marker = np.random.default_rng(0), Marker("0xB6E4D17C", 32 + 88)
    bits = rng.integers(0, 2, (300, 80))
    bits[:, :7] = [0, 1, 1, 0, 1, 0, 0]
    stream = encoded((marker, Crc(8, 0xA7)), data := Frames.of_bits(bits), rng)
    stream = stream.mapped(lambda values: received(values > 0, 1e-4))
    outer = (Marker(marker.bits, marker.period, overlap=24),) * reframed
    found = block_proposals(receive_through(outer, stream), outer, layers_given=reframed)[-1]
    assert (found.layers[-1].kind, found.layers[-1].poly) == ("crc", 0xA7)
    assert share_received((*outer, *found.layers), stream, data) > 0.95
    assert not found.code_result.notes


def test_slips_do_not_hide_words_that_have_no_marker():
    stream = np.delete(received(codewords(CODE, 3000), 2e-3), np.arange(1, 7) * 41_000)[10:]
    found = block_proposals(stream, n=96)[-1]
    assert (found.code_result.status, found.code_result.framing.offset) == ("complete", 86)
    assert same_checks(found.code_result.code, CODE)
    assert len(Link(found.layers).receive(Stream(stream))) > 2980


def test_scrambled_zeros_are_neither_marker_nor_code():
    payloads = np.zeros((40, 255), np.uint8)
    payloads[:, 40:] = np.random.default_rng(0).integers(0, 2, (40, 215))
    stream = received(framed(payloads, scrambler="ccsds"), 1e-3)
    (only,) = block_proposals(stream, work=0.3)
    assert (only.layers, only.code_result.framing) == ((), None)


def test_mostly_zeros_are_no_listed_code():
    bits = np.random.default_rng(0).random((60, 576)) < 0.03
    (only,) = block_proposals(received(bits, 1e-3), work=0.3, n=576, offset=0, catalog=True)
    assert not only.layers
