"""The value of a word at every element of GF(2 ** m), for every way of reading its bits as symbols.

All fields of one size are the same field. So each bit plane of a word is evaluated once, in a reference
field, and a field polynomial or a basis only decides how the planes are weighted and added.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Flags, Integers
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.field import CCSDS_FIELD, Elements, Field, Values, field_of, usual_polynomial
from blindfec.codes.polynomials import reciprocal
from blindfec.gf2.bits import multiply, pack
from blindfec.jit import kernel

SYMBOL_SIZES = (8, 3, 4, 5, 6, 7, 9, 10)
DEEPEST = 16


@dataclass(frozen=True)
class Run:
    """A run of roots: the reference field's alpha to step * (first + i), for i below `count`."""

    step: int
    first: int
    count: int


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to read bits as symbols: over the field whose alpha is the reference's to the power `alpha`.

    `weights` are the logarithms, in the reference field, of the bits of a symbol as sent.
    """

    m: int
    alpha: int
    weights: Elements
    lowest_bit_first: bool = False
    dual_basis: bool = False

    def facts(self, run: Run, length: int) -> Algebraic:
        """The Reed-Solomon code with these roots."""
        field = reference_field(self.m)
        step = run.step * pow(self.alpha, -1, field.order) % field.order
        polynomial = field.minimal_polynomial(self.alpha)
        layout = {"lowest_bit_first": self.lowest_bit_first, "dual_basis": self.dual_basis}
        return Algebraic("reed-solomon", polynomial, length, run.first, run.count, step, 1, **layout)


def reference_field(m: int) -> Field:
    return field_of(CCSDS_FIELD if m == 8 else usual_polynomial(m))


@cache
def primitive_exponents(m: int) -> Integers:
    """One power of the reference's alpha for each primitive polynomial of degree m."""
    order = (1 << m) - 1
    units = np.flatnonzero(np.gcd(np.arange(order), order) == 1)
    return np.unique(((units[:, None] << np.arange(m)) % order).min(axis=1))


@cache
def readings(m: int) -> tuple[Reading, ...]:
    """Each field polynomial, and CCSDS's dual basis. Lowest bit first is the reciprocal polynomial."""
    field = reference_field(m)
    powers = np.arange(m, dtype=np.int32)[::-1]
    plain = [Reading(m, alpha, powers * alpha % field.order) for alpha in primitive_exponents(m).tolist()]
    orders = (False, True) if m == 8 else ()
    return (*plain, *(Reading(m, 1, field.logs[field.bit_values(low, True)], low, True) for low in orders))


def shapes(n: int) -> Iterator[tuple[int, int]]:
    """Each symbol size and depth that a Reed-Solomon code of n bits can have."""
    for m in SYMBOL_SIZES:
        for depth in range(1, DEEPEST + 1):
            length, rest = divmod(n, m * depth)
            # Nobody takes symbols wider than a byte for a length that bytes can serve.
            if not rest and (256 if m > 8 else 5) <= length < 1 << m:
                yield m, depth


def plane_spectra(planes: Bits, m: int) -> Values:
    """Each row of bits, first bit the highest power, at each power of the reference's alpha."""
    return multiply(pack(planes[:, ::-1]), _powers_table(m)).view(np.uint16)


@cache
def _powers_table(m: int) -> NDArray[np.uint64]:
    field = reference_field(m)
    exponents = np.outer(np.arange(field.order), np.arange(field.order + 1)) % field.order
    return field.powers[exponents].astype(np.uint16).view(np.uint64)


def spectra(words: Bits, m: int) -> Values:
    """By reading, word and exponent."""
    field = reference_field(m)
    planes = words.reshape(len(words), -1, m).transpose(0, 2, 1).reshape(len(words) * m, -1)
    weights = np.array([reading.weights for reading in readings(m)], np.int32)
    return _weigh(plane_spectra(planes, m), weights, field.powers, field.logs)


@kernel
def _weigh(planes: Values, weights: Elements, powers: Elements, logs: Elements) -> Values:
    m, order = weights.shape[1], len(logs) - 1
    values = np.zeros((len(weights), len(planes) // m, order), np.uint16)
    for plane in range(len(planes)):
        word, bit = plane // m, plane % m
        for exponent in range(order):
            if planes[plane, exponent]:
                log = logs[planes[plane, exponent]]
                for reading in range(len(weights)):
                    values[reading, word, exponent] ^= powers[log + weights[reading, bit]]
    return values


def longest_run(is_root: Flags, steps: Integers | None = None) -> Run:
    """The longest progression among the roots, with the earliest of the `steps` that gives it."""
    order, roots = len(is_root), np.flatnonzero(is_root)
    if len(roots) in (0, order):
        return Run(1, 0, 0)
    steps = all_steps(order) if steps is None else steps
    which, start = np.nonzero(~is_root[(roots - steps[:, None]) % order])
    step, start, count = steps[which], roots[start], 1
    while (going := is_root[(start + count * step) % order]).any():
        step, start, count = step[going], start[going], count + 1
    return Run(int(step[0]), int(start[0]) * pow(int(step[0]), -1, order) % order, count)


def all_steps(order: int) -> Integers:
    """A run read backwards is the same run, so half the steps are enough."""
    return np.array([step for step in range(1, order // 2 + 1) if math.gcd(step, order) == 1])


def bch_facts(run: Run, m: int, length: int) -> Algebraic:
    """The BCH code with these roots, in the field where they are consecutive."""
    return Algebraic("bch", reference_field(m).minimal_polynomial(run.step), length, run.first, run.count)


def conventional_form(facts: Algebraic) -> Algebraic:
    """Of the descriptions of one code, the one that its designer most likely wrote."""
    order = field_of(facts.field_polynomial).order
    backwards = -(facts.first_root + facts.roots - 1) % order
    mirrored = replace(facts, field_polynomial=reciprocal(facts.field_polynomial), first_root=backwards)
    forms = [replace(facts, first_root=facts.first_root % order)]
    if not facts.dual_basis:
        forms.append(replace(mirrored, lowest_bit_first=facts.kind != "bch" and not facts.lowest_bit_first))
    forms += [
        replace(one, step=order - one.step, first_root=-(one.first_root + one.roots - 1) % order)
        for one in forms
    ]
    return min(forms, key=lambda one: (one.step, min(one.first_root, 2), one.lowest_bit_first))
