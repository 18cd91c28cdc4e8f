from dataclasses import replace

import numpy as np
import pytest

from blindfec.channel.noise import to_llrs
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.catalogue import lookup
from blindfec.codes.constructions import algebraic_code, bch
from blindfec.codes.encoder import encode
from blindfec.codes.samples import check_sums
from blindfec.decoding.algebraic import Corrector
from blindfec.decoding.chase import decode_algebraic
from streams import codewords, received

CODES = [
    Algebraic("reed-solomon", 0x11D, 204, 0, 16),
    Algebraic("reed-solomon", 0x187, 255, 112, 32, 11, 4, dual_basis=True),
    Algebraic("reed-solomon", 0x11D, 58, 0, 10, lowest_bit_first=True),
    Algebraic("reed-solomon", 0x409, 300, 1000, 7, step=5),
    Algebraic("bch", 0x43, 63, 1, 6, depth=3),
    Algebraic("bch", 0x402B, 3240, 1, 24),
    Algebraic("bch", 0x89, 100, 0, 5),
]


def with_errors(words, facts, count, rng):
    """`count` wrong symbols in each interleaved word."""
    lanes = facts.separate(words).reshape(-1, facts.length, facts.symbol_bits)
    values = rng.integers(1, 1 << facts.symbol_bits, lanes.shape[:2])
    values *= rng.random(lanes.shape[:2]).argsort(axis=1) < count
    return facts.combine(lanes ^ (values[..., None] >> np.arange(facts.symbol_bits) & 1).astype(np.uint8))


@pytest.mark.parametrize("facts", CODES, ids=str)
def test_up_to_half_the_roots_are_corrected_under_any_constants(facts):
    code, rng = algebraic_code(facts), np.random.default_rng(0)
    words = codewords(code, 20) ^ rng.integers(0, 2, code.n, np.uint8)
    code = replace(code, constants=check_sums(code, words[0]))
    for count in (0, 1, facts.roots // 2):
        llrs = np.float32(12) * with_errors(words, facts, count, rng) - 6
        decoded, success = decode_algebraic(code, llrs)
        assert success.all()
        assert (decoded == words).all()


def test_a_failed_word_says_so_and_keeps_its_bits():
    code, rng = lookup("rs-255-223"), np.random.default_rng(0)
    bits = with_errors(codewords(code, 20), code.algebraic, 17, rng)
    decoded, success = decode_algebraic(code, np.float32(12) * bits - 6)
    assert not success.any()
    assert (decoded == bits).all()


@pytest.mark.parametrize(
    "facts", [Algebraic("bch", 0x13, 13, 1, 4), Algebraic("reed-solomon", 0xB, 7, 2, 4, 3)]
)
def test_correction_matches_a_search_of_every_codeword(facts):
    code = algebraic_code(facts)
    every = encode(code, (np.arange(1 << code.k)[:, None] >> np.arange(code.k) & 1).astype(np.uint8))
    words = np.random.default_rng(0).integers(0, 2, (500, code.n), np.uint8)
    distances = (words[:, None] ^ every).reshape(500, len(every), facts.length, -1).any(axis=3).sum(axis=2)
    near = distances.min(axis=1) <= 2
    corrected, errors = Corrector(facts).correct(words)
    assert 0 < near.sum() < 500
    assert (errors == np.where(near, distances.min(axis=1), -1)).all()
    assert (corrected == np.where(near[:, None], every[distances.argmin(axis=1)], words)).all()


def test_soft_decoding_is_nearly_maximum_likelihood():
    code = bch(15, 7)
    every = encode(code, (np.arange(128)[:, None] >> np.arange(7) & 1).astype(np.uint8))
    llrs = to_llrs(received(codewords(code, 2000), 0.1)).reshape(2000, -1)
    likeliest = every[np.argmax(llrs @ every.T, axis=1)]
    assert (decode_algebraic(code, llrs)[0] == likeliest).all(axis=1).mean() > 0.99
    assert (Corrector(code.algebraic).correct(llrs > 0)[0] == likeliest).all(axis=1).mean() < 0.9


def test_erased_bits_are_filled_in_beyond_the_hard_limit():
    code = bch(63, 45)
    words = codewords(code, 50)
    llrs = np.float32(12) * words - 6
    llrs[:, 10:16] = 0
    assert (decode_algebraic(code, llrs)[0] == words).all()


def test_no_frames_give_no_words():
    words, success = decode_algebraic(bch(15, 7), np.empty((0, 15), np.float32))
    assert (words.shape, success.shape) == ((0, 15), (0,))


def test_dvb_words_from_gnu_radios_encoder_decode():
    gr, blocks, dtv = (pytest.importorskip(f"gnuradio.{module}") for module in ("gr", "blocks", "dtv"))
    source = blocks.vector_source_b(np.random.default_rng(0).integers(0, 256, 8 * 188).tolist(), vlen=8 * 188)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b(8 * 204)
    flowgraph.connect(source, dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8), sink)
    flowgraph.run()
    code, words = lookup("dvb-rs-204-188"), np.unpackbits(np.array(sink.data(), np.uint8)).reshape(8, -1)
    bits = with_errors(words, code.algebraic, 8, np.random.default_rng(1))
    assert (decode_algebraic(code, np.float32(12) * bits - 6)[0] == words).all()
