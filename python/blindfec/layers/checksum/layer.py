"""Sums, XORs and LFSR digests as layers. They have the kind `crc`, since they do its job."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from blindfec.arrays import Bits
from blindfec.errors import InputError, whole
from blindfec.layers.base.records import Hex
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.check_value import CheckValue
from blindfec.layers.crc.model import NARROWEST, WIDEST, ByteOrder, in_byte_order, powers, reflected, to_bits

Method = Literal["sum", "negated-sum", "xor", "nibble-sum", "fletcher"]
_NOT_A_CRC = dict.fromkeys(("poly", "init", "refin", "refout", "xorout", "name"))


@dataclass(frozen=True)
class Checksum(CheckValue):
    """`added` plus a sum of the bytes or nibbles, or minus it, in `width` bits; or `added` XOR the bytes.

    Fletcher's is the sum of the bytes, then the sum of its running values, each modulo 256.
    """

    kind = "crc"
    form = "sum"
    search_share = 0.3
    finder = "blindfec.layers.checksum.finding:find_checksum"

    method: Method = "sum"
    width: int = 8
    added: Hex = 0
    byte_order: ByteOrder = "big"

    def __post_init__(self) -> None:
        super().__post_init__()
        widths = {"xor": (8,), "fletcher": (16,), "nibble-sum": (4, 8)}.get(self.method, (8, 16, 32))
        if self.width not in widths:
            raise InputError(f"the width of a {self.method} is one of {widths}, not {self.width}")
        whole("what is added to a checksum", self.added, 0, (1 << self.width) - 1)

    def value(self, covered: Bits) -> int:
        data = np.packbits(covered).astype(np.int64)
        if self.method == "xor":
            return int(np.bitwise_xor.reduce(data)) ^ self.added
        total = int(((data >> 4) + (data & 15) if self.method == "nibble-sum" else data).sum())
        if self.method == "fletcher":
            return (total + (self.added >> 8)) % 256 << 8 | (int(data.cumsum().sum()) + self.added) % 256
        return (self.added + (-total if self.method == "negated-sum" else total)) % (1 << self.width)

    def check_bits(self, covered: Bits) -> Bits:
        return in_byte_order(to_bits(self.value(covered), self.width), self.byte_order)

    def describe(self) -> str:
        return (
            f"{self.width}-bit {self.method} checksum"
            + f" plus {self.added:#x}" * bool(self.added)
            + self.describe_span()
        )

    def facts(self) -> dict[str, Any]:
        return _NOT_A_CRC | self.to_object()


@dataclass(frozen=True)
class Digest(CheckValue):
    """An LFSR digest: `key` is multiplied by x modulo `poly` at each bit, and added up where the bit is 1.

    The key starts at the first bit, or at the last if `backward`. `refin`, `refout` and `xorout` are as in a
    CRC: a key that shifts right is written reflected, with `refout`. The finder of `Checksum` finds this too.
    """

    kind = "crc"
    form = "digest"

    width: int = 8
    poly: Hex = 1
    key: Hex = 1
    backward: bool = False
    refin: bool = False
    refout: bool = False
    xorout: Hex = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        whole("the width of a digest", self.width, NARROWEST, WIDEST)
        for name, least in (("poly", 1), ("key", 1), ("xorout", 0)):
            whole(f'"{name}" of a digest', getattr(self, name), least, (1 << self.width) - 1)

    def ordered(self, covered: Bits) -> Bits:
        """The bits in the order in which the key meets them."""
        bits = turn_bytes(covered) if self.refin else covered
        return bits[::-1] if self.backward else bits

    def check_bits(self, covered: Bits) -> Bits:
        table = powers(self.width, self.poly, len(covered) + self.width)
        places = np.flatnonzero(self.ordered(covered))[:, None] + np.flatnonzero(
            to_bits(self.key, self.width)[::-1]
        )
        total = int(np.bitwise_xor.reduce(table[places.ravel()]))
        return to_bits((reflected(total, self.width) if self.refout else total) ^ self.xorout, self.width)

    def describe(self) -> str:
        return f"{self.width}-bit LFSR digest (poly {self.poly:#x}, key {self.key:#x})" + self.describe_span()

    def facts(self) -> dict[str, Any]:
        return _NOT_A_CRC | self.to_object()
