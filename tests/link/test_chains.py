"""Codes under a scrambler that has no name, behind a Viterbi decoder, or with a marker that is payload."""

import numpy as np
import pytest

from bench.link_drawing import draw_link
from bench.random_links import on_air, share_read, verdict
from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.codes.constructions import bch, cyclic
from blindfec.codes.encoder import encode
from blindfec.codes.identify import with_algebraic
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.block.layer import Block, WordLayout
from blindfec.layers.block.refining.unbroken import without_marker
from blindfec.layers.convolutional.layer import Convolutional
from blindfec.layers.marker.layer import Marker
from blindfec.layers.parts.layer import Product
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.turbo.layer import Turbo
from blindfec.link.chain import Link
from blindfec.recovery.options import Options
from blindfec.recovery.result import CodeResult
from finders import noisy, polar_code, proposals, random_frames, share_received
from streams import finished
from transmitters import find

ORDER = tuple(np.random.default_rng(0).permutation(200).tolist())
# Each with its message and its word, in bits, and the noise.
CODES = {
    "polar": (polar_code(256, 128), 128, 256, 0.5),
    "product": (Product(bch(31, 26), cyclic(15, 0x13)), 286, 465, 0.6),
    "turbo": (Turbo(200, "13", ("message", "1:15", "2:15"), ORDER), 200, 600, 0.7),
    "short words": (Block(bch(31, 21), WordLayout(words=8)), 168, 248, 0.47),
}
SCRAMBLER = AdditiveScrambler("x^10+x^3+1")


@pytest.mark.parametrize(
    ("name", "outer", "between"),
    [
        *((name, (), (SCRAMBLER,)) for name in CODES),
        *((name, (Convolutional(("35", "23")),), ()) for name in ("polar", "turbo")),
    ],
)
def test_a_code_is_read_under_an_unnamed_scrambler_or_a_convolutional_code(name, outer, between):
    (code, k, n, sigma), rng = CODES[name], np.random.default_rng(1)
    link = Link((*outer, Marker("0x6D2A97C4", 32 + n), *between, code))
    data = Frames.of_bits(rng.integers(0, 2, (300, k)))
    sent = link.send(data, rng).values
    signal = Stream((sent + rng.normal(0, sigma, len(sent))).astype(np.float32))
    found = find(signal, work=12)
    assert found.status == "complete"
    assert share_read(found.link.receive(signal), data) >= 0.95 * share_read(link.receive(signal), data) > 0.8


@pytest.mark.parametrize("generators", [("25", "35"), ("177", "117", "171")])
def test_a_scrambler_over_a_convolutional_code_is_solved(generators):
    code, data = Convolutional(generators, termination="terminated"), random_frames(60, 160)
    frames = noisy(SCRAMBLER.send(code.send(data, None), None), 0.02)
    (whitening,) = proposals(Convolutional, frames)
    assert share_received((*whitening, code), frames, data) > 0.95


def test_a_polar_code_is_named_though_its_matrix_has_small_circulants():
    rng = np.random.default_rng(86)  # behind a Viterbi decoder, where the engine has the matrix first
    link, data = draw_link(rng)
    assert link.layers[-1].form == "polar"
    assert verdict(link, data, on_air(link, data, rng)[0], work=8)[0] == "read"


def test_a_message_that_recurs_among_unbroken_words_is_no_marker():
    code, rng = bch(63, 45), np.random.default_rng(0)
    messages = rng.integers(0, 2, (240, 45), np.uint8)
    messages[rng.permutation(240)[:9], :32] = rng.integers(0, 2, 32)
    stream = signs(encode(code, messages)).ravel()
    context = Context(
        Hints(), Options(jobs=1), Budget(work=5), (Marker("0x6D2A97C4", overlap=24),), Stream(stream[5:])
    )
    proposal = finished(without_marker(CodeResult("complete", "", with_algebraic(code)), context))
    assert proposal.replaces == 1
    assert [layer.layout.offset for layer in proposal.layers] == [58]
