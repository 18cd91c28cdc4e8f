"""Codes from their parameters. In a polynomial code, the first bit sent is the highest power."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.counting import cyclotomic_coset
from blindfec.codes.field import Elements, field_of, usual_polynomial
from blindfec.codes.lifting import Lifting
from blindfec.codes.polynomials import degree, power_remainders, product
from blindfec.errors import InputError
from blindfec.gf2.bits import pack

Seed = int | np.random.Generator


def cyclic(n: int, generator: int) -> Code:
    """The multiples of `generator`: a cyclic code, a shortened one or a CRC, with the message first."""
    if generator < 0 or not 0 < degree(generator) < n:
        raise InputError(f"a generator polynomial for length {n} has a degree from 1 to {n - 1}")
    return Code.from_words(pack(power_remainders(generator, n)), n)


def bch(n: int, k: int, field_polynomial: int | None = None) -> Code:
    """The narrow-sense BCH code, shortened if n is not 2 ** m - 1."""
    field = field_of(field_polynomial or usual_polynomial(max(n, 2).bit_length()))
    roots = bch_redundancies(field.degree).get(n - k)
    if roots is None or k < 1:
        dimensions = [str(n - checks) for checks in bch_redundancies(field.degree) if checks < n]
        raise InputError(f"no BCH code is ({n},{k}); k can be {', '.join(dimensions[:12]) or 'nothing'}")
    return algebraic_code(Algebraic("bch", field.polynomial, n, 1, roots))


def bch_redundancies(m: int) -> dict[int, int]:
    """For each n - k that a narrow-sense BCH code over GF(2 ** m) can have, its run of roots."""
    roots: set[int] = set()
    runs = {}
    for last in range(1, (1 << m) - 1):
        roots |= cyclotomic_coset(last, m)
        runs[len(roots)] = last
    return runs


def reed_solomon(
    n: int, k: int, field_polynomial: int | None = None, first_root: int = 0, **layout: Any
) -> Code:
    """The binary image of the code of n symbols. `layout` takes the other fields of `Algebraic`."""
    polynomial = field_polynomial or usual_polynomial(max(8, n.bit_length()))
    return algebraic_code(Algebraic("reed-solomon", polynomial, n, first_root, n - k, **layout))


def algebraic_code(facts: Algebraic) -> Code:
    """The binary code that `facts` describe, with them attached."""
    field = field_of(facts.field_polynomial)
    if facts.depth < 1 or not 0 < facts.roots < facts.length <= field.order // math.gcd(
        facts.step, field.order
    ):
        raise InputError(
            f"GF({field.order + 1}) has no code of {facts.length} symbols and {facts.roots} roots"
        )
    if facts.kind == "bch":
        inner = cyclic(facts.length, bch_generator(facts))
    else:
        bits = root_terms(facts)[:, None] >> np.arange(field.degree, dtype=np.int32)[:, None] & 1
        inner = Code.from_words(pack(bits.reshape(facts.word_checks, -1)), facts.length * field.degree)
    return replace(interleave(inner, facts.depth, facts.symbol_bits), algebraic=facts)


def bch_generator(facts: Algebraic) -> int:
    field = field_of(facts.field_polynomial)
    generator = 1
    for leader in {field.conjugates(facts.step * (facts.first_root + i))[0] for i in range(facts.roots)}:
        generator = product(field.minimal_polynomial(leader), generator)
    return generator


def root_terms(facts: Algebraic) -> Elements:
    """For each root, what each bit of one word adds to the word's value there."""
    field = field_of(facts.field_polynomial)
    roots = facts.step * (facts.first_root + np.arange(facts.roots)) % field.order
    exponents = np.outer(roots, np.arange(facts.length)[::-1])
    values = field.bit_values(facts.lowest_bit_first, facts.dual_basis) if facts.symbol_bits > 1 else 1
    return field.scale(values, exponents[..., None]).reshape(facts.roots, -1)


def extend(code: Code) -> Code:
    """`code` followed by a bit of overall parity."""
    return Code.from_rows([*code.rows, range(code.width + 1)], code.width + 1, [*code.constants, 0])


def shorten(code: Code, omitted: range) -> Code:
    """The words of `code` that are 0 in a run of columns, without those columns. Every row is kept."""
    kept = (code.columns < omitted.start) | (code.columns >= omitted.stop)
    columns = code.columns[kept]
    columns[columns >= omitted.stop] -= len(omitted)
    starts = np.append(0, np.cumsum(kept))[code.starts].astype(np.int32)
    punctured = tuple(
        c if c < omitted.start else c - len(omitted) for c in code.punctured if c not in omitted
    )
    return Code(code.width - len(omitted), starts, columns, code.constants, punctured=punctured)


def interleave(code: Code, depth: int, symbol_bits: int = 1) -> Code:
    """`depth` codewords sent by turns, `symbol_bits` bits at a time."""
    if depth < 1 or symbol_bits < 1 or code.width % symbol_bits:
        raise InputError(f"cannot interleave {code.width} bits to depth {depth}, {symbol_bits} at a time")
    if depth == 1:
        return code
    places = np.arange(code.width * depth, dtype=np.int32).reshape(-1, depth, symbol_bits)
    places = places.transpose(1, 0, 2).reshape(depth, code.width)

    def spread(columns: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(places[:, list(columns)].ravel().tolist()))

    facts = code.algebraic
    whole_symbols = facts and symbol_bits * facts.length == code.width
    return Code(
        code.width * depth,
        np.append(0, np.cumsum(np.tile(code.row_weights, depth))).astype(np.int32),
        places[:, code.columns].ravel(),
        np.tile(code.constants, depth),
        punctured=spread(code.punctured),
        message_positions=None if code.message_positions is None else spread(code.message_positions),
        algebraic=replace(facts, depth=depth) if facts and whole_symbols else None,
    )


def quasi_cyclic(base: ArrayLike, z: int) -> Code:
    """Each shift s of `base` becomes a z by z block whose row i has its one at (i + s) % z.

    A negative entry is an empty block. A third axis lists several shifts for one block.
    """
    shifts = np.atleast_3d(np.asarray(base, np.int64))
    if z < 1 or np.ndim(base) not in (2, 3):
        raise InputError("a quasi-cyclic code needs a two-dimensional base matrix and a size of 1 or more")
    firsts = np.arange(shifts.shape[1])[:, None] * z + shifts % z
    rows = [columns[held].tolist() for columns, held in zip(firsts, shifts >= 0, strict=True)]
    return Lifting(rows, z, shifts.shape[1] * z).code()


def random_code(n: int, k: int, seed: Seed = 0) -> Code:
    """A dense code with the message first."""
    if not 0 < k < n:
        raise InputError(f"a code has 0 < k < n, not n = {n} and k = {k}")
    parity = np.random.default_rng(seed).integers(0, 2, (n - k, k), np.uint8)
    return Code.from_words(pack(np.hstack([parity, np.eye(n - k, dtype=np.uint8)])), n)


def random_ldpc(n: int, k: int, column_weight: int = 3, seed: Seed = 0) -> Code:
    """A sparse code with no structure. Its dimension exceeds k where rows happen to be dependent."""
    return random_quasi_cyclic(n, k, 1, column_weight, seed)


def random_quasi_cyclic(n: int, k: int, z: int, column_weight: int = 3, seed: Seed = 0) -> Code:
    """A sparse code of z by z circulants, with rows of nearly equal weight and few 4-cycles."""
    if z < 1 or n % z or k % z or not 0 < k < n or not 0 < column_weight <= (n - k) // z:
        raise InputError(f"no ({n},{k}) code has circulants of size {z} and column weight {column_weight}")
    rng = np.random.default_rng(seed)
    base = np.full(((n - k) // z, n // z), -1, np.int32)
    weights = np.zeros(len(base))
    gaps: set[tuple[int, int, int]] = set()  # a 4-cycle is a pair of rows with the same gap in two columns
    for column in rng.permutation(n // z):
        for attempt in range(20):
            rows = np.sort(np.argsort(weights + rng.random(len(base)) * (1 + attempt / 4))[:column_weight])
            shifts = rng.integers(0, z, column_weight)
            new = {
                (rows[i], rows[j], (shifts[i] - shifts[j]) % z) for i in range(len(rows)) for j in range(i)
            }
            if gaps.isdisjoint(new):
                break
        gaps |= new
        base[rows, column] = shifts
        weights[rows] += 1
    return quasi_cyclic(base, z)
