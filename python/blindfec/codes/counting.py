"""Divisors, cyclotomic cosets and binomial coefficients."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from blindfec.arrays import Doubles
from blindfec.limits import LONGEST_CODE


def divisors(number: int) -> list[int]:
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)})


def cyclotomic_coset(exponent: int, m: int) -> set[int]:
    """The exponents of the roots in GF(2 ** m) that a binary polynomial has along with this one."""
    return {(exponent << i) % ((1 << m) - 1) for i in range(m)}


def log_choose(totals: ArrayLike, counts: ArrayLike) -> Doubles:
    """The natural logarithm, and minus infinity where there is no way."""
    table, total, count = _log_factorials(), np.asarray(totals), np.asarray(counts)
    rest = total - count
    ways = table[total] - table[np.maximum(count, 0)] - table[np.maximum(rest, 0)]
    return np.where((rest >= 0) & (count >= 0), ways, -math.inf)


@lru_cache(maxsize=1)
def _log_factorials() -> Doubles:
    return np.append(0, np.cumsum(np.log(np.arange(1, LONGEST_CODE + 2))))
