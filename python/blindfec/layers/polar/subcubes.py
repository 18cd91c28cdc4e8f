"""A polar code's lightest checks, which show through any scrambler.

Where an input is frozen, the symbols of every subcube along the 0s of its index add up to a constant.
"""

import math
from itertools import combinations

import numpy as np

from blindfec.arrays import Floats, Integers

MOST_DIRECTIONS = 5  # a heavier check is lost in the noise of any channel that needs the code
WANTED_CHECKS = 96  # enough to solve for a scrambler
LEAST_SQUARE = 12.0  # of a sum's deviation, in the median subcube: most signs are then right
WORK_A_SYMBOL = 1.5e-9


def subcube_checks(llrs: Floats) -> tuple[list[Integers], float]:
    """The symbols of checks that have one value in all these words, whichever it is; and the work."""
    count, n = llrs.shape
    levels = n.bit_length() - 1
    products: dict[tuple[int, ...], Floats] = {(): np.tanh(llrs.T / 2).reshape((2,) * levels + (count,))}
    checks, work = list[Integers](), 0.0
    for size in range(1, MOST_DIRECTIONS + 1):
        products = {
            axes: products[axes[:-1]].prod(axis=axes[-1], keepdims=True)
            for axes in combinations(range(levels), size)
        }
        work += WORK_A_SYMBOL * len(products) * (4 * (llrs.size >> size) + 4e4)
        squares = {axes: _median_square(values.reshape(-1, count)) for axes, values in products.items()}
        for axes in sorted(squares, key=squares.__getitem__, reverse=True):
            if squares[axes] > LEAST_SQUARE and size > 1:
                cube = np.moveaxis(np.arange(n).reshape((2,) * levels), axes, range(-size, 0))
                checks += list(cube.reshape(-1, 1 << size))
        if len(checks) >= min(WANTED_CHECKS, n - math.isqrt(n)):
            break
    return checks, work


def _median_square(products: Floats) -> float:
    return float(np.median(products.sum(axis=1) ** 2 / (np.square(products).sum(axis=1) + 1e-30)))
