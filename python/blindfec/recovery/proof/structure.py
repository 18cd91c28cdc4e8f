"""The true code behind the relations of real traffic, where a structure singles it out.

Frames that vary in a few fields span only part of their code. So their relations mix the code's checks
with the payload's own, and lack the fixed columns. A CRC's polynomial, or a symmetry, separates them.
"""

from functools import reduce

import numpy as np

from blindfec.arrays import Bits, Words
from blindfec.codes.polynomials import degree, from_bits, gcd, power_remainders
from blindfec.decoding.light_rows import lightened
from blindfec.gf2.bits import pack, unpack, weights, word_count
from blindfec.gf2.elimination import echelon, null_space
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import add_constants, column_mask, covered_columns, units

# Beyond this length the eliminations would take longer than the search.
LONGEST_STRUCTURED = 8192
# Each difference after the first shares a factor of degree d by luck with a chance of 2^-d.
_FACTOR_BITS = 40
_SETS, _SET_FRAMES = 12, 8


def polynomial_checks(table: Table, frames: Words) -> Words | None:
    """The checks of the polynomial that divides the difference of any two frames, if it is a CRC's.

    Bytes may be sent with their lowest bit first. `frames` obey the table, but may still hold errors.
    """
    n, frames = table.n, np.unique(frames, axis=0)
    frames = frames[np.random.default_rng(0).permutation(len(frames))[: _SETS * _SET_FRAMES]]
    sets = np.array_split(frames, max(1, len(frames) // _SET_FRAMES))
    for order in (np.arange(n), *[np.arange(n) ^ 7] * (n % 8 == 0)):
        factors = [_common_factor(unpack(part[1:] ^ part[:1], n)[:, order]) for part in sets]
        # A set with an error has no factor to speak of, and luck may give a clean one a small factor more.
        size = max(map(degree, factors))
        clean = [i for i, factor in enumerate(factors) if 2 * degree(factor) > size]
        if len(clean) < len(sets) / 4 or not _may_be_crc(common := reduce(gcd, [factors[i] for i in clean])):
            continue
        words = np.concatenate([sets[i] for i in clean])
        bits, size = unpack(echelon(words ^ words[0], n)[0], n), degree(common)
        # A field that is sent several times is a multiple of a polynomial too, but adds no new column.
        new_columns = len(np.unique(bits.T[bits.any(axis=0)], axis=0)) - len(bits)
        if (len(bits) - 1) * size >= _FACTOR_BITS and 4 * new_columns >= size:
            checks = pack(power_remainders(common, n)[:, order])
            return add_constants(checks, n, weights(checks & words[0]) & 1)
    return None


def _may_be_crc(polynomial: int) -> bool:
    """Two terms are a copied field. Even powers alone are a pattern among bytes, as in a ramp."""
    return polynomial.bit_count() > 2 and "1" in f"{polynomial:b}"[-2::-2]


def _common_factor(differences: Bits) -> int:
    """Without the power of x, which only says where the differences end."""
    common = reduce(
        lambda left, right: left if left == 1 else gcd(left, right), map(from_bits, differences), 0
    )
    return common // (common & -common) if common else 1


def symmetric_checks(table: Table, symmetry: Symmetry) -> Words | None:
    """A light basis of the relations whose images all hold too, if those cover every varying column."""
    n, span = table.n, add_constants(_differences(table), table.n)
    for doubling in range((symmetry.size - 1).bit_length()):
        span = echelon(np.concatenate([span, symmetry.images(span, np.array([1 << doubling]))]), n)[0]
        if len(span) == n:
            return None
    # A block of columns that is fixed as a whole stays out of every check.
    unused = np.flatnonzero(~covered_columns(span, n))
    spanned = np.concatenate([span, units(unused, n)])
    checks = add_constants(null_space(np.ascontiguousarray(spanned[:, : word_count(n)]), n), n)
    if not len(checks) or (table.varying & ~np.bitwise_or.reduce(checks)).any():
        return None
    # Two blocks that are copies of each other are payload, however well they turn together.
    checks = lightened(checks)
    return _with_constants(checks[weights(checks) > 2], table)


def _differences(table: Table) -> Words:
    """A basis of the differences that the table allows between frames."""
    n = table.n
    known = np.concatenate([table.rows & table.varying, units(np.flatnonzero(table.columns.fixed), n)])
    return null_space(np.ascontiguousarray(known[:, : word_count(n)]), n)


def _with_constants(checks: Words, table: Table) -> Words:
    """Each check equals its sum over any frame that the table allows."""
    n, columns = table.n, table.columns
    reduced, pivots = echelon(table.rows, n)
    frame = columns.fixed & columns.usual
    frame[pivots] = unpack(reduced, n + 1)[:, n]
    checks = add_constants(checks, n)
    return add_constants(checks, n, weights(checks & column_mask(frame)) & 1)
