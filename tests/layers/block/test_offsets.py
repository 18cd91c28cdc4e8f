import numpy as np
import pytest

from blindfec import load_code, simulate
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.offsets import find_offset


@pytest.mark.parametrize("offset", [0, 1, 30, 62])
def test_a_cyclic_code_is_placed_to_the_symbol(offset):
    code = load_code("bch-63-45")
    decoder = Decoder(code)
    for seed in range(12):
        stream = simulate(code, 140, ber=0.03, seed=seed)[0].ravel()[63 - offset :]
        assert find_offset(stream, decoder, Framing(63, 63)).offset == offset


def test_a_reed_solomon_code_is_placed_to_the_byte_where_its_checks_show_nothing():
    code = load_code("rs-255-223")
    stream = simulate(code, 24, ber=0.003)[0].ravel()[code.n - 16 :]
    assert find_offset(stream, Decoder(code), Framing(code.n, code.n)).offset == 16


@pytest.mark.parametrize("name", ["hamming-7-4", "bch-63-45", "802.11n-648-324"])
def test_noise_and_idle_words_move_nothing(name):
    code, rng = load_code(name), np.random.default_rng(0)
    expected = Framing(code.n, code.n, 3)
    for mean in (0, -2):
        stream = rng.standard_normal(140 * code.n, np.float32) + mean
        assert find_offset(stream, Decoder(code), expected) == expected
