"""The block layer: its frames, its evidence, its entry in a code file and its conversion to a Framing."""

import numpy as np
import pytest

from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import cyclic, interleave
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frames
from blindfec.layers.block.conversion import framed_code, layers_of
from blindfec.layers.block.layer import Block
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.line_code import Differential

ASM = "0x1ACFFC1D"


@pytest.mark.parametrize(
    "framing",
    [
        None,
        Framing(63, 63),
        Framing(63, 70, 5, inverted=True, differential=True, scrambler="ccsds", fixed="1" + "." * 62),
        Framing(63, 300, 40, ASM, gap=8, words=4, inverted=True, scrambler="dvb"),
        Framing(63, None, 7, ASM, words=None, differential=True),
    ],
)
def test_a_framing_survives_as_layers(framing):
    code = lookup("bch-63-45")
    assert framed_code(layers_of(code, framing)) == (code, framing)


def test_some_links_are_more_than_a_framing():
    assert framed_code((Differential(), Differential(), Block(lookup("bch-63-45")))) is None
    assert framed_code((Differential(),)) is None


def test_an_algebraic_code_is_stored_by_its_parameters_and_a_listed_one_may_be_named():
    stored = Block(lookup("ccsds-rs-255-223")).to_object()
    assert set(stored) == {"name", "algebraic"}
    assert Block.from_object({"algebraic": stored["algebraic"]}).code.k == 8 * 223
    assert Block.from_object({"name": "802.11n-648-324"}).code.n == 648
    with pytest.raises(InputError, match="limit"):
        Block.from_object({"algebraic": stored["algebraic"] | {"depth": 1 << 30}})


def test_words_interleaved_bit_by_bit_come_out_word_by_word():
    block = Block(interleave(cyclic(15, 0x1D1), 3))
    sent = block.send(Frames.of_bits([np.repeat([1, 0, 0], 7)]), np.random.default_rng(0))
    assert sent.frames[0].bits[:21].tolist() == [1, 0, 0] * 7


@pytest.mark.parametrize("name", ["802.11n-648-324", "hamming-8-4", "rs-40-30", "ccsds-ar4ja-2048-1024"])
def test_only_varied_codewords_are_evidence(name):
    block, rng = Block(lookup(name)), np.random.default_rng(0)

    def weigh(frames):
        noisy = frames.mapped(lambda values: values + rng.normal(0, 0.35, len(values)).astype(np.float32))
        return block.weigh(noisy, block.receive(noisy))

    messages = rng.integers(0, 2, (100, block.code.k))
    parity = len(messages) * (block.code.n - block.code.k)
    assert weigh(block.send(Frames.of_bits(messages), rng)) > 0.4 * parity
    assert weigh(block.send(Frames.of_bits(0 * messages), rng)) < 12
    assert weigh(Frames.of_bits(rng.integers(0, 2, (100, block.code.n)))) < 12
