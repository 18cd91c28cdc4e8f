import numpy as np
import pytest

from blindfec.errors import InputError
from blindfec.layers.scrambler.sequences import resolve_scrambler, scrambler_bits


@pytest.mark.parametrize(
    ("name", "opening"),
    [("ccsds", "ff480ec09a"), ("ccsds-17", "1c71b91ba9"), ("ccsds-tc", "ff399e5a68"), ("dvb", "03f6083430")],
)
def test_named_sequences_open_as_their_standards_say(name, opening):
    assert np.packbits(scrambler_bits(name, 40)).tobytes().hex() == opening


def test_a_long_sequence_follows_its_rule():
    bits = scrambler_bits("x^9+x^8+x^5+x^4+1:100101101", 5000)
    assert np.array_equal(bits[9:], bits[8:-1] ^ bits[5:-4] ^ bits[4:-5] ^ bits[:-9])


def test_a_polynomial_spells_a_named_sequence():
    spelled = resolve_scrambler("X^8 + x^7 + x^5 + x^3 + 1")
    assert np.array_equal(scrambler_bits(spelled, 600), scrambler_bits("ccsds", 600))


@pytest.mark.parametrize(
    "content",
    [b"1111 1111\r\n0100 1000\r\n", b"0xFF, 0x48", b"\xff\x48", bytes([1] * 8 + [0, 1, 0, 0, 1, 0, 0, 0])],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "sequence").write_bytes(content)
    assert resolve_scrambler(tmp_path / "sequence") == "1111111101001000"


@pytest.mark.parametrize("text", ["ccdss", "x^5+x^2", "x^5+1:101", "x^99+1"])
def test_a_bad_scrambler_is_refused(text):
    with pytest.raises(InputError, match="scrambler"):
        resolve_scrambler(text)


def test_the_radio_chips_sequences_open_as_published():
    openings = {
        "pn9": "ff87b859",
        "pn9-cc11xx": "ffe11d9a",
        "pn9-si446x": "87b859b7",
        "pn9-802.15.4": "0f70b36f",
    }
    assert {name: np.packbits(scrambler_bits(name, 32)).tobytes().hex() for name in openings} == openings
