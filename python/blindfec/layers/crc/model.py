"""A CRC in the Rocksoft model (Williams, 1993), computed on bits."""

from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Words
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.kernels import run_register

NARROWEST, WIDEST = 5, 64
ByteOrder = Literal["big", "little"]


class Model(NamedTuple):
    """`poly` lacks its top bit. `refin` takes each byte lowest bit first; `refout` reflects the result."""

    width: int
    poly: int
    init: int = 0
    refin: bool = False
    refout: bool = False
    xorout: int = 0

    @property
    def generator(self) -> int:
        return 1 << self.width | self.poly

    def registers(self, bits: Bits, step: int = 8) -> Words:
        """The register before any bit and after every `step` bits, which enter in the order given."""
        spare = 64 - self.width
        poly, first = np.uint64(self.poly << spare), np.uint64(self.init << spare)
        return run_register(np.require(bits, np.uint8, ["C", "W"]), poly, first, step) >> np.uint64(spare)

    def value(self, bits: Bits) -> int:
        """The CRC of bytes that are given highest bit first."""
        register = int(self.registers(turn_bytes(bits) if self.refin else bits, max(1, len(bits)))[-1])
        return (reflected(register, self.width) if self.refout else register) ^ self.xorout


def reflected(value: int, width: int) -> int:
    return int(f"{value:0{width}b}"[::-1], 2)


def to_bits(value: int, width: int) -> Bits:
    """Highest bit first."""
    return np.unpackbits(np.frombuffer(value.to_bytes(-(-width // 8), "big"), np.uint8))[-width % 8 :]


def in_byte_order(bits: NDArray[Any], byte_order: ByteOrder | None) -> NDArray[Any]:
    """The bits of a check value as they are sent, from those with the highest byte first."""
    return bits.reshape(-1, 8)[::-1].ravel() if byte_order == "little" and len(bits) > 8 else bits


def powers(width: int, poly: int, count: int) -> Words:
    """x ** i modulo the generator, for each i below `count`."""
    return _powers(width, poly, 1 << count.bit_length())[:count]


@lru_cache(maxsize=64)
def _powers(width: int, poly: int, count: int) -> Words:
    return Model(width, poly, 1).registers(np.zeros(count, np.uint8), 1)
