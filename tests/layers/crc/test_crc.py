"""The CRC layer: its arithmetic, what it drops and mends, and its entry in a code file."""

import binascii
import zlib

import numpy as np
import pytest

from blindfec.codes.polynomials import gcd, product
from blindfec.errors import InputError
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.crc.catalogue import ENTRIES, MODELS
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.search.factors import common_factor
from blindfec.layers.length.blocks import Blocks
from blindfec.layers.registry import parse_layer
from packets import as_bursts, data, random_packets

X25 = Crc.named("CRC-16/X-25")


def bits_of(text):
    return np.unpackbits(np.frombuffer(text, np.uint8))


def test_every_entry_gives_its_published_check_value():
    assert {name: model.value(bits_of(b"123456789")) for name, model in MODELS.items()} == {
        name: entry[5] for name, entry in ENTRIES.items()
    }


def test_frames_end_as_the_standard_library_has_it():
    rng = np.random.default_rng(0)
    packets = random_packets([1, 17, 300], rng)
    for name, check in [
        ("CRC-32", lambda text: zlib.crc32(text).to_bytes(4, "little")),
        ("crc-16/ccitt-false", lambda text: binascii.crc_hqx(text, 0xFFFF).to_bytes(2, "big")),
    ]:
        assert data(Crc.named(name).send(packets, rng)) == [text + check(text) for text in data(packets)]


def test_the_compiled_gcd_is_the_plain_one():
    rng = np.random.default_rng(0)
    for size in (1, 7, 8, 9, 40, 200):
        shared, left, right = (int.from_bytes(rng.bytes(count), "big") | 1 for count in (3, size, 16))
        left, right = product(left, shared), product(right, shared)
        assert common_factor(left << 5, right << 70) == gcd(left, right)


def test_weak_frames_are_mended_and_few_are_false():
    rng = np.random.default_rng(0)
    packets = random_packets([60] * 400, rng)
    noisy = X25.send(packets, rng).mapped(
        lambda values: values + rng.normal(0, 0.36, len(values)).astype("f4")
    )
    hard, mended = Crc.named("CRC-16/X-25", trials=0).receive(noisy), X25.receive(noisy)
    assert len(hard) < 130 < 340 < len(mended)
    assert len(set(data(mended)) - set(data(packets))) <= 2
    assert sum(frame.corrected > 0 for frame in mended) == len(mended) - len(hard)


def test_rivals_are_tried_up_to_the_bound():
    rng = np.random.default_rng(0)
    (good,) = X25.send(random_packets([20], rng), rng)
    for failures, count in ((255, 1), (256, 0)):
        frame = Frame(-good.values, rivals=[*[-good.values] * failures, good.values].__iter__)
        assert len(X25.receive(Frames((frame,)))) == count


def test_an_open_ended_frame_ends_where_it_passes():
    rng = np.random.default_rng(0)
    packets, crc = random_packets([5, 40, 17], rng), Crc.named("CRC-32C", byte_order="big", start=3)
    assert data(crc.receive(as_bursts(crc.send(packets, rng), rng, 0.1))) == data(packets)


def test_one_frame_gives_its_width_and_repeats_give_no_more():
    rng = np.random.default_rng(0)
    one = X25.send(random_packets([20], rng), rng)
    assert X25.weigh(one) == X25.weigh(Frames(one.frames * 50)) == 16


def test_erasures_and_zeros_prove_nothing():
    crc = Crc.named("CRC-16/XMODEM")
    assert not len(crc.receive(Frames((Frame(np.zeros(80, np.float32)),))))
    assert crc.weigh(Frames.of_bits(np.zeros(8 * size) for size in range(4, 60))) <= 0


def test_the_visible_code_holds_every_frame():
    rng = np.random.default_rng(0)
    crc = Crc(24, 0x864CFB, 0x123, True, False, 0xABC, "little")
    code = crc.visible_code(None, 104)
    assert (code.n, code.k) == (104, 80)
    for frame in crc.send(random_packets([10] * 5, rng), rng):
        assert np.array_equal(code.matrix @ frame.bits & 1, code.constants)


def test_blocks_with_a_length_byte_come_apart():
    frames = Frames.of_bits([bits_of(b"\xff\x02ab\x00\x01c\x09cut")])
    assert data(Blocks(8, 8, length_at=0).receive(frames)) == [b"\x02ab", b"\x00", b"\x01c"]


def test_a_name_is_enough():
    assert parse_layer({"kind": "crc", "name": "crc-16/ibm-sdlc"}) == X25
    assert X25.facts().items() >= {"width": 16, "poly": "0x1021", "name": "CRC-16/X-25"}.items()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "needs a"),
        ({"name": "CRC-99"}, "is unknown"),
        ({"width": 4, "poly": 3}, "width"),
        ({"width": 16, "poly": "0x11021"}, "no top bit"),
        ({"width": 16, "poly": "0x8408"}, "is odd"),
        ({"width": 12, "poly": "0x80f", "byte_order": "little"}, "no byte order"),
        ({"name": "CRC-32", "start": -1}, "start"),
        ({"form": "sum", "method": "xor", "width": 16}, "width"),
    ],
)
def test_a_bad_entry_names_its_fault(fields, cause):
    with pytest.raises(InputError, match=cause):
        parse_layer({"kind": "crc"} | fields)
