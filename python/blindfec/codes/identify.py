"""What kind of code a given H is, whatever basis it is written in."""

import math
from dataclasses import replace
from functools import reduce
from itertools import chain

import numpy as np

from blindfec.arrays import Words
from blindfec.codes import catalogue
from blindfec.codes.circulants import circulant_size
from blindfec.codes.code import Code
from blindfec.codes.counting import divisors
from blindfec.codes.identity import Identity
from blindfec.codes.polynomials import degree, from_bits, gcd
from blindfec.codes.root_sets import bch_of, reed_solomon_of
from blindfec.codes.samples import holds, sample_of, sampled_words
from blindfec.codes.spectra import DEEPEST

WIDEST_SYMBOL = 16
# The rows of a long BCH or Reed-Solomon code hold about half of one interleaved word.
SHORTEST_LONG_CODE = 512
SPARSE_SHARE = 1 / (4 * DEEPEST)


def identify(code: Code, catalog: bool = True) -> Identity:
    """Without `catalog`, only a name that the code already has is given."""
    if not 0 < code.k < code.width:
        return Identity(code.name)
    sample = sample_of(code)
    depth, _ = _interleaving(code, sample)
    generator = _generator(sample, code.width - code.k) if _is_dense(code) or depth > 1 else None
    return Identity(
        code.name or (_name(code, sample) if catalog else None),
        circulant_size(code),
        None if generator is None else hex(generator),
        depth if depth > 1 else None,
        (code.n // depth, code.k // depth) if depth > 1 else None,
    )


def with_algebraic(code: Code) -> Code:
    """The code with `algebraic` set if it is a BCH or Reed-Solomon code, interleaved or not."""
    if code.algebraic or code.punctured or not _is_dense(code) or not 0 < code.k < code.n:
        return code
    sample = sample_of(code)
    depth, symbol_bits = _interleaving(code, sample)
    inner, checks = sample.reshape(-1, depth, symbol_bits)[:, 0].ravel(), (code.n - code.k) // depth
    generator = _generator(inner, checks) if symbol_bits == 1 else None
    if generator:
        facts = bch_of(generator, len(inner))
    else:
        facts = reed_solomon_of(sampled_words(inner), checks, symbol_bits if depth > 1 else None)
    return replace(code, algebraic=replace(facts, depth=depth)) if facts else code


def interleaving(code: Code) -> tuple[int, int]:
    """The depth and the bits of a symbol, if the word is words of one code sent by turns."""
    return (1, 1) if code.name or not 0 < code.k < code.width else _interleaving(code, sample_of(code))


def _is_dense(code: Code) -> bool:
    return code.n <= SHORTEST_LONG_CODE or code.row_weights.max(initial=0) >= SPARSE_SHARE * code.n


def _generator(sample: Words, checks: int) -> int | None:
    """The polynomial whose multiples are exactly the code, if there is one."""
    common = reduce(gcd, map(from_bits, sampled_words(sample)))
    return common if degree(common) == checks and common & 1 else None


def _interleaving(code: Code, sample: Words) -> tuple[int, int]:
    for depth in divisors(math.gcd(code.width, code.k))[:0:-1]:
        for symbol_bits in range(1, WIDEST_SYMBOL + 1):
            if code.width % (depth * symbol_bits) or code.width == depth * symbol_bits:
                continue
            lanes = sample.reshape(-1, depth, symbol_bits)
            alone = lanes * (np.arange(depth) == 0)[:, None]
            if holds(code, alone.ravel()) and holds(code, np.roll(lanes, 1, axis=1).ravel()):
                return depth, symbol_bits
    return 1, 1


def _name(code: Code, sample: Words) -> str | None:
    """The listed code that this is, perhaps shortened, or the LDPC code that carries it with a CRC."""
    sent = np.delete(sample, code.punctured)
    shortened = (entry for entry in catalogue.shortened_to(code.n) if entry.k == code.k)
    for entry in chain(catalogue.entries_of_length(code.n), shortened):
        fits = entry.k == code.k or (entry.ldpc and entry.k / 2 < code.k < entry.k)
        if fits and holds(catalogue.sent_checks(catalogue.build(entry)), sent):
            return entry.name
    facts = with_algebraic(code).algebraic
    return catalogue.name_of(facts, code.k) if facts else None
