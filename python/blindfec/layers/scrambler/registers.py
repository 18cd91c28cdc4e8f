"""Shift registers as scramblers: which polynomials are tried, and a sequence from any of its states."""

import math
from functools import cache
from itertools import combinations

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.channel.symbols import spell
from blindfec.codes.polynomials import degree, reciprocal
from blindfec.layers.base.shift_registers import shortest_register
from blindfec.layers.scrambler.sequences import NAMED, exponents, scrambler_bits

LEAST_DEGREE = 4
# The degrees up to which every irreducible polynomial is tried, every pentanomial, and every trinomial.
ANY_DEGREE, PENTANOMIAL_DEGREE, TRINOMIAL_DEGREE = 16, 24, 32
NAMED_BITS = math.log2(len(NAMED))


@cache
def likely_polynomials(large: bool) -> Integers:
    """The irreducible ones up to ANY_DEGREE, or the sparse `large` ones above it, by degree."""
    if large:
        found = [
            1 << top | sum(1 << tap for tap in taps) | 1
            for count, most in ((1, TRINOMIAL_DEGREE), (3, PENTANOMIAL_DEGREE))
            for top in range(ANY_DEGREE + 1, most + 1)
            for taps in combinations(range(1, top), count)
        ]
        return np.array(found, np.int64)
    irreducible = np.arange(2 << ANY_DEGREE) % 2 == 1
    for factor in range(3, 2 << ANY_DEGREE // 2, 2):
        if irreducible[factor]:
            others = np.arange(3, 2 << ANY_DEGREE - degree(factor), 2)
            shifted = [others << power for power in range(factor.bit_length()) if factor >> power & 1]
            irreducible[np.bitwise_xor.reduce(shifted)] = False
    irreducible[: 1 << LEAST_DEGREE] = False
    return np.flatnonzero(irreducible)


def spelled(polynomial: int, first: Bits, turned: bool = False) -> str:
    """The sequence as `AdditiveScrambler` takes it: by name, if it has one."""
    powers = [power for power in range(degree(polynomial), 0, -1) if polynomial >> power & 1]
    terms = "+".join(f"x^{power}" if power > 1 else "x" for power in powers)
    text = f"{terms}+1:{spell(first[: degree(polynomial)])}" + ":lsb" * turned
    return next((name for name, rule in NAMED.items() if rule == text), text)


def parsed(sequence: str) -> tuple[int, Bits, bool]:
    """The inverse of `spelled`."""
    rule, first, *turned = NAMED.get(sequence, sequence).split(":")
    polynomial = sum(1 << power for power in exponents(rule))
    return polynomial, np.array(list(first), np.uint8), bool(turned)


def shifted(sequence: str, places: int) -> str:
    """The same register started `places` bits later, or earlier. A turned one moves by whole bytes."""
    polynomial, first, turned = parsed(sequence)
    size = len(first)
    if places < 0:
        backwards = scrambler_bits(spelled(reciprocal(polynomial), first[::-1]), size - places)
        return spelled(polynomial, backwards[::-1], turned)
    return spelled(polynomial, scrambler_bits(spelled(polynomial, first), size + places)[places:], turned)


def naming_bits(sequence: str) -> float:
    """What it takes to name a sequence: its degree, its taps and its first bits."""
    if sequence in NAMED:
        return NAMED_BITS
    polynomial, first, turned = parsed(sequence)
    size = len(first)
    taps = min(size - 1.0, (polynomial.bit_count() - 2) * math.log2(size)) + 1
    return 5 + taps + (1 if first.all() else size + 1) + 2 * turned


def shortest_rule(bits: Bits) -> int:
    """The polynomial of the shortest register that makes these bits, by Berlekamp and Massey."""
    length, rule = shortest_register(bits)
    return reciprocal(rule) << length - degree(rule)
