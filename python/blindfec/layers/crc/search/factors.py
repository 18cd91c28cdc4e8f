"""Polynomials that a CRC's generator must divide, and the generators that their common factor allows."""

import math
from functools import cache, reduce
from itertools import pairwise

import numpy as np

from blindfec.codes.polynomials import degree, gcd, product, remainder
from blindfec.layers.base.evidence import log2_choose
from blindfec.layers.crc.model import NARROWEST, WIDEST
from blindfec.layers.crc.search.kernels import euclid
from blindfec.layers.crc.search.priors import polynomial_bits
from blindfec.layers.scrambler.registers import likely_polynomials

# Differences may share a further factor by chance. Three share one of this degree once in 2 ** 20.
CHANCE_DEGREE = 10


def common_factor(left: int, right: int) -> int:
    """The greatest common divisor, without its powers of x."""
    size = 8 * (max(left.bit_length(), right.bit_length()) // 64 + 2)
    pair = np.frombuffer(bytearray(left.to_bytes(size, "little") + right.to_bytes(size, "little")), "<u8")
    pair = pair.reshape(2, -1)
    found = int.from_bytes(pair[euclid(pair)].tobytes(), "little")
    return without_powers_of_x(found)


def without_powers_of_x(polynomial: int) -> int:
    return polynomial and polynomial // (polynomial & -polynomial)


def multiples(words: list[tuple[int, int]], across_lengths: bool) -> list[int]:
    """From words and their lengths, distinct polynomials that the generator divides whatever init and xorout.

    Two words of one length give their sum. `across_lengths`, three lengths give one more: a word of n bits
    leaves init * x ** n + xorout, and both unknowns can be eliminated.
    """
    by_length: dict[int, list[int]] = {}
    for word, length in words:
        by_length.setdefault(length, []).append(word)
    found = [left ^ right for alike in by_length.values() for left, right in pairwise(alike)]
    if across_lengths:
        firsts = sorted((length, alike[0]) for length, alike in by_length.items())
        for (short, first), (middle, second), (long, third) in zip(
            firsts, firsts[1:], firsts[2:], strict=False
        ):
            step = math.gcd(middle - short, long - short)
            ones = [((1 << span) - 1) // ((1 << step) - 1) for span in (long - short, middle - short)]
            found.append(product(first ^ second, ones[0]) ^ product(first ^ third, ones[1]))
    return list(dict.fromkeys(without_powers_of_x(value) for value in found if value))


def generators(factor: int, evidence: list[int], widths: range) -> list[tuple[float, int]]:
    """The divisors of `factor` that may be the generator, best first, each with the bits that it gains."""
    shared = [gcd(factor, common_factor(factor, value)) for value in evidence]
    divisors = {factor, *shared}
    for small in _irreducibles():
        rest = factor
        while rest > 1 and not remainder(rest, small):
            rest = quotient(rest, small)
            divisors |= {
                quotient(value, small)
                for value in divisors
                if not remainder(value, small) and degree(factor) - degree(value) + degree(small) <= 16
            }
    ranked = []
    for value in divisors:
        width = degree(value)
        if NARROWEST <= width <= WIDEST and width in widths:
            passed = sum(not remainder(part, value) for part in shared)
            cost = polynomial_bits(width, value ^ 1 << width) + log2_choose(len(shared), passed)
            ranked.append((passed * width - cost, value))
    return sorted(ranked, reverse=True)


def quotient(dividend: int, divisor: int) -> int:
    result = 0
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        dividend, result = dividend ^ divisor << shift, result | 1 << shift
    return result


def stride(polynomial: int) -> int:
    """The greatest d for which this is a polynomial in x ** d."""
    powers = (power for power, digit in enumerate(reversed(f"{polynomial:b}")) if digit == "1")
    return reduce(math.gcd, powers, 0)


@cache
def _irreducibles() -> list[int]:
    listed = likely_polynomials(False)
    return [0b11, 0b111, 0b1011, 0b1101, *listed[listed < 2 << CHANCE_DEGREE].tolist()]
