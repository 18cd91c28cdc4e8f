"""The fields GF(2 ** m) as tables of powers and logarithms, and the ways a symbol is sent as bits."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blindfec.codes.counting import cyclotomic_coset, divisors
from blindfec.codes.polynomials import degree, product, remainder
from blindfec.errors import InputError

Elements = NDArray[np.int32]
Values = NDArray[np.uint16]  # elements again, where they are many

LARGEST_DEGREE = 16
STANDARD_FIELD, CCSDS_FIELD = 0x11D, 0x187
# CCSDS sends the coordinates in the basis dual to the powers of alpha ** 117.
DUAL_BASIS_POWER = 117


@dataclass(frozen=True, eq=False)
class Field:
    """`powers[i]` is alpha ** i, for i below twice the order so that two logarithms can be added."""

    polynomial: int
    powers: Elements
    logs: Elements

    @property
    def degree(self) -> int:
        return degree(self.polynomial)

    @property
    def order(self) -> int:
        """The number of non-zero elements."""
        return len(self.logs) - 1

    def scale(self, elements: ArrayLike, exponents: ArrayLike) -> Elements:
        """Each element times alpha ** exponent."""
        values = np.asarray(elements)
        return self.powers[self.logs[values] + np.asarray(exponents) % self.order] * (values != 0)

    @staticmethod
    def sums_of(values: ArrayLike) -> Elements:
        """The sum of each subset of `values`: bit i of the index says whether value i is in it."""
        sums = np.zeros(1, np.int32)
        for value in np.atleast_1d(values).tolist():
            sums = np.append(sums, sums ^ value)
        return sums

    def conjugates(self, exponent: int) -> list[int]:
        """The cyclotomic coset of `exponent`, in rising order."""
        return sorted(cyclotomic_coset(exponent, self.degree))

    def minimal_polynomial(self, exponent: int) -> int:
        coefficients = np.ones(1, np.int32)
        for root in self.conjugates(exponent):
            coefficients = np.append(0, coefficients) ^ np.append(self.scale(coefficients, root), 0)
        return sum(int(bit) << i for i, bit in enumerate(coefficients))

    def bit_values(self, lowest_bit_first: bool = False, dual_basis: bool = False) -> Elements:
        """The element that each bit of a symbol stands for, in the order sent."""
        places = np.arange(self.degree)
        values = (1 << places[::-1]).astype(np.int32)
        if dual_basis:
            products = self.scale(np.arange(self.order + 1)[:, None], DUAL_BASIS_POWER * places)
            squares = self.powers[(self.logs[products][..., None] << places) % self.order]
            traces = np.bitwise_xor.reduce(squares, axis=-1) * (products != 0)
            values = np.argsort(traces @ values)[values].astype(np.int32)
        return values[::-1] if lowest_bit_first else values


def is_primitive(polynomial: int) -> bool:
    """Whether x has full order modulo `polynomial`."""
    if polynomial < 0 or not 2 <= degree(polynomial) <= LARGEST_DEGREE:
        return False
    order = (1 << degree(polynomial)) - 1
    proper = divisors(order)[:-1]
    return power_of_x(order, polynomial) == 1 and all(power_of_x(d, polynomial) != 1 for d in proper)


def power_of_x(exponent: int, modulus: int) -> int:
    value = 1
    for digit in f"{exponent:b}":
        value = remainder(product(value, value) << int(digit), modulus)
    return value


@cache
def usual_polynomial(m: int) -> int:
    """The first primitive polynomial of degree m, except where the textbooks' BCH tables use another."""
    if not 2 <= m <= LARGEST_DEGREE:
        raise InputError(f"fields run from GF(4) to GF(2^{LARGEST_DEGREE}), not GF(2^{m})")
    return 0x89 if m == 7 else next(filter(is_primitive, range((1 << m) + 1, 2 << m, 2)))


@lru_cache(maxsize=128)
def field_of(polynomial: int) -> Field:
    if not is_primitive(polynomial):
        raise InputError(f"{polynomial:#x} is not a primitive polynomial of degree 2 to {LARGEST_DEGREE}")
    order = (1 << degree(polynomial)) - 1
    powers = [1]
    for _ in range(order - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled > order else doubled)
    logs = np.zeros(order + 1, np.int32)
    logs[powers] = np.arange(order)
    return Field(polynomial, np.array(powers * 2, np.int32), logs)
