"""Sums and LFSR digests, and finding them."""

import numpy as np
import pytest

from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.checksum.layer import Checksum, Digest
from blindfec.layers.crc.layer import Crc
from blindfec.layers.polarity import Inversion
from packets import as_bursts, data, encoded, found_link, random_packets, sensor_packets

TEXT = np.unpackbits(np.frombuffer(b"abcde", np.uint8))


def test_known_values():
    values = {"sum": 0xEF, "negated-sum": 0x11, "xor": 0x61, "nibble-sum": 45}
    assert {method: Checksum(method).value(TEXT) for method in values} == values
    assert Checksum("fletcher", 16).value(TEXT) == 0xEFC3


def test_a_digest_is_a_key_that_rolls_right():
    key, total = 0xF4, 0
    for bit in TEXT:
        total, key = total ^ key * int(bit), key >> 1 ^ 0x98 * (key & 1)
    assert np.packbits(Digest(8, 0x19, 0x2F, refout=True).check_bits(TEXT)) == total


@pytest.mark.parametrize(
    ("layers", "sizes"),
    [
        ((Checksum(),), [6] * 12),
        ((Checksum("xor", added=0xAA),), [5, 9, 12] * 5),
        ((Inversion(), LowestBitFirst(), Checksum("negated-sum")), [5, 9, 12] * 5),
        ((Checksum("nibble-sum", 4),), [5] * 30),
        ((Checksum("fletcher", 16, start=16),), [20] * 8),
        ((Digest(8, 0x19, 0x2F, refout=True),), [7] * 20),
        ((Digest(16, 0x0811, 0x5412, backward=True, xorout=0x6DF1),), [15] * 12),
    ],
)
@pytest.mark.parametrize("in_bursts", [False, True])
def test_the_check_is_found(layers, sizes, in_bursts):
    rng = np.random.default_rng(0)
    packets = random_packets(sizes, rng)
    sent = encoded(layers, packets, rng)
    sent = as_bursts(sent, rng, 0.1) if in_bursts else sent
    assert data(found_link(Checksum, sent).receive(sent)) == data(packets)


def test_copies_counters_and_crcs_are_no_checksum():
    rng = np.random.default_rng(0)
    counter = np.arange(40, dtype=np.uint8)[:, None]
    counters = Frames.of_bits(
        np.unpackbits(np.hstack([counter, counter + 7, counter * 0, counter * 2]), axis=1)
    )
    copied = Frames.of_bits(
        np.pad(frame.bits, 16)[np.r_[:40, 16:24]] for frame in random_packets([1] * 40, rng)
    )
    with_crc = Crc(8, 0x31).send(random_packets([6] * 30, rng), rng)
    for frames in (counters, copied, with_crc, sensor_packets(40, 12, rng)):
        assert not found_link(Checksum, frames)
