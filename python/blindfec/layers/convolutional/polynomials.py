"""Binary polynomials in the delay D, as integers whose bit i is the tap on delay i."""

from functools import reduce

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.polynomials import gcd


def delays(polynomial: int) -> list[int]:
    return [delay for delay in range(polynomial.bit_length()) if polynomial >> delay & 1]


def mirrored(polynomial: int, length: int) -> int:
    """With the order of `length` taps reversed. Octal tables put the newest input in the highest bit."""
    return int(f"{polynomial:0{length}b}"[::-1], 2)


def filtered(bits: Bits, polynomial: int, stretch: int = 1) -> Bits:
    """The bits times the polynomial in D^`stretch`, along the last axis and from a register of zeros."""
    result, length = np.zeros_like(bits), bits.shape[-1]
    for delay in delays(polynomial):
        if delay * stretch < length:
            result[..., delay * stretch :] ^= bits[..., : length - delay * stretch]
    return result


def fed_back(bits: Bits, polynomial: int) -> Bits:
    """The bits over the polynomial. Over GF(2), 1 / f(D) is f(D) f(D^2) f(D^4) and so on."""
    for power in range(bits.shape[-1].bit_length() if polynomial != 1 else 0):
        bits = filtered(bits, polynomial, 1 << power)
    return bits


def common_factor(*polynomials: int) -> int:
    return reduce(gcd, polynomials)
