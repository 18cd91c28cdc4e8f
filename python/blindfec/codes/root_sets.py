"""The BCH or Reed-Solomon code that has the roots of known codewords."""

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.field import LARGEST_DEGREE, power_of_x
from blindfec.codes.polynomials import degree
from blindfec.codes.spectra import (
    Run,
    bch_facts,
    conventional_form,
    longest_run,
    primitive_exponents,
    readings,
    reference_field,
    shapes,
    spectra,
)


def bch_of(generator: int, length: int) -> Algebraic | None:
    """The BCH code that `generator` makes, if its roots are one run and their conjugates."""
    degrees = range(max(3, length.bit_length()), LARGEST_DEGREE + 1)
    m = next((m for m in degrees if power_of_x((1 << m) - 1, generator) == 1), None)
    if m is None:
        return None
    field = reference_field(m)
    exponents, values = np.arange(field.order), np.zeros(field.order, np.int32)
    for power in range(degree(generator) + 1):
        if generator >> power & 1:
            values ^= field.powers[exponents * power % field.order]
    run = longest_run(values == 0, primitive_exponents(m))
    reached = {root for i in range(run.count) for root in field.conjugates(run.step * (run.first + i))}
    if run.count < 2 or len(reached) < degree(generator):
        return None
    # Doubling a run can give another as long; the textbook's starts at 0 or 1.
    for step in primitive_exponents(m).tolist():
        for first in (0, 1):
            if not values[step * (first + np.arange(run.count)) % field.order].any():
                return bch_facts(Run(step, first, run.count), m, length)
    return conventional_form(bch_facts(run, m, length))


def reed_solomon_of(words: Bits, checks: int, symbol_bits: int | None = None) -> Algebraic | None:
    """The Reed-Solomon code of `checks` binary checks that holds all these random words."""
    n = words.shape[1]
    for m, depth in shapes(n):
        if depth > 1 or checks % m or checks < 2 * m or symbol_bits not in (None, m):
            continue
        for reading, is_root in zip(readings(m), ~spectra(words, m).any(axis=1), strict=True):
            run = longest_run(is_root)
            if run.count * m == checks:
                return conventional_form(reading.facts(run, n // m))
    return None
