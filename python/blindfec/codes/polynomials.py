"""Polynomials over GF(2) as Python integers: bit i is the coefficient of x ** i."""

import numpy as np

from blindfec.arrays import Bits


def degree(polynomial: int) -> int:
    return polynomial.bit_length() - 1


def product(left: int, right: int) -> int:
    total = 0
    while right:
        lowest = right & -right
        total ^= left * lowest
        right ^= lowest
    return total


def reciprocal(polynomial: int) -> int:
    """The coefficients in reverse: the polynomial of the inverse roots."""
    return int(f"{polynomial:b}"[::-1], 2)


def remainder(dividend: int, divisor: int) -> int:
    size = divisor.bit_length()
    while (shift := dividend.bit_length() - size) >= 0:
        dividend ^= divisor << shift
    return dividend


def gcd(left: int, right: int) -> int:
    while right:
        left, right = right, remainder(left, right)
    return left


def from_bits(bits: Bits) -> int:
    """The polynomial whose highest power is the first bit."""
    return int.from_bytes(np.packbits(bits).tobytes(), "big") >> (-len(bits) % 8)


def power_remainders(generator: int, length: int) -> Bits:
    """Column j holds x ** (length - 1 - j) modulo `generator`, highest power in the first row."""
    size = degree(generator)
    byte_count, value, columns = (size + 7) // 8, 1, []
    for _ in range(length):
        if value >> size:
            value ^= generator
        columns.append(value.to_bytes(byte_count, "big"))
        value <<= 1
    packed = np.frombuffer(b"".join(reversed(columns)), np.uint8).reshape(length, byte_count)
    return np.unpackbits(packed, axis=1)[:, -size % 8 :].T
