"""Decode single Reed-Solomon words, with a bound on the chance that noise passes for one."""

import math
from functools import lru_cache

import numpy as np

from blindfec.arrays import Bits, Doubles, Floats
from blindfec.codes.algebraic import Algebraic
from blindfec.decoding.algebraic import Corrector, erasure_counts

# A random word passes with a chance below 2 ** -bits: as it was received, and in all its soft trials.
HARD_BITS, SOFT_BITS = 4.0, 20.0
# Each way to flip this many of the weakest bits is tried.
FLIPPED_BITS = 3
MEAN_LLR = 10.0  # in Gaussian noise that leaves a word near the limit of a usual code


@lru_cache(maxsize=32)
def corrector_of(facts: Algebraic) -> Corrector:
    return Corrector(facts)


@lru_cache(maxsize=1024)
def pattern_bits(length: int, symbol_bits: int, roots: int) -> Doubles:
    """By erasures and errors, log2 of the patterns as light. The last column, for failure, is inf."""
    erasures, errors = np.arange(roots + 1)[:, None], np.arange(1, roots // 2 + 1)
    more = np.log2((length - erasures - errors + 1).clip(1) / errors * ((1 << symbol_bits) - 1))
    bits = np.logaddexp2.accumulate(np.pad(more.cumsum(axis=1), ((0, 0), (1, 0))), axis=1)
    return np.pad(bits + erasures * symbol_bits, ((0, 0), (0, 1)), constant_values=np.inf)


def decode_words(
    facts: Algebraic, values: Floats, soft: bool = True, hard_bits: float = HARD_BITS
) -> tuple[Bits, Doubles]:
    """The codeword of each row, and log2 of the corrections on offer: inf where none fits."""
    m, checks = facts.symbol_bits, facts.word_checks
    words = np.ascontiguousarray(values > 0).view(np.uint8)
    errors = corrector_of(facts).correct_in_place(words)
    spent = pattern_bits(values.shape[1] // m, m, facts.roots)[0, errors]
    spent[spent > checks - min(hard_bits, checks)] = np.inf
    spent[erasure_counts(values) > checks] = np.inf
    for row in np.flatnonzero(np.isinf(spent)) if soft else ():
        words[row], spent[row] = _soft_decode(facts, values[row])
    return words, spent


def error_chances(sizes: Floats) -> Floats:
    """About each bit's chance of being wrong, from its magnitude."""
    return np.exp(-MEAN_LLR * sizes / sizes.mean())


def _soft_decode(facts: Algebraic, values: Floats) -> tuple[Bits, float]:
    """Erase ever more of the weakest symbols (Forney's GMD), with the weakest bits flipped (Chase)."""
    m, sizes, hard = facts.symbol_bits, np.abs(values), (values > 0).view(np.uint8)
    if np.count_nonzero(sizes == 0) > facts.word_checks or sizes.min() == sizes.max():
        return hard, math.inf
    weakest = np.argsort(-error_chances(sizes).reshape(-1, m).sum(axis=1), kind="stable")[: facts.roots]
    counts = np.arange(facts.roots % 2, facts.roots - 2, 2)
    erased = np.where(np.arange(facts.roots) < counts[:, None], weakest, -1)
    flips = np.arange(1, 1 << FLIPPED_BITS)[:, None] >> np.arange(FLIPPED_BITS) & 1
    trials = np.tile(hard, (len(counts) + len(flips), 1))
    trials[len(counts) :, np.argsort(sizes, kind="stable")[:FLIPPED_BITS]] ^= flips.astype(np.uint8)
    erased = np.pad(erased, ((0, len(flips)), (0, 0)), constant_values=-1)
    words, errors = corrector_of(facts).correct(trials, erased)
    patterns = pattern_bits(len(values) // m, m, facts.roots)
    spent = patterns[(erased >= 0).sum(axis=1), errors] + math.log2(len(trials))
    best = int(spent.argmin())
    return words[best], (spent[best] if spent[best] <= facts.word_checks - SOFT_BITS else math.inf)
