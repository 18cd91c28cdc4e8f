"""Decode soft frames of a BCH or Reed-Solomon code: by their hard bits, then by Chase's algorithm."""

import math
from functools import lru_cache

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers, Steps
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.encoder import any_codeword
from blindfec.codes.field import Values
from blindfec.decoding.algebraic import Corrector, erasure_counts
from blindfec.decoding.berlekamp import Tables, Workspace, locate, workspace
from blindfec.gf2.bits import lowest_one
from blindfec.jit import kernel

CHASE_BITS = 6
# A correction this unlikely to be chance needs no second opinion.
SURE_BITS = 8.0
# A trial's word must be at least this likely against all the codewords that no trial reached.
LEAST_ODDS = 0.05


def decode_algebraic(code: Code, llrs: Floats | Steps, unit: float = 1.0) -> tuple[Bits, Flags]:
    """The words and their success, for a code with `algebraic` set. A failed word keeps its hard bits.

    `unit` is the value that stands for an LLR of 1.
    """
    facts, corrector, origin = _prepared(code)

    def sliced() -> Bits:
        hard = (llrs > 0).view(np.uint8)
        return np.ascontiguousarray(facts.separate(hard if origin is None else hard ^ origin))

    words = sliced()
    errors = corrector.correct_in_place(words)
    success = errors >= 0
    doubtful = np.flatnonzero((errors < 0) | ((errors > 0) & (corrector.surprise[errors] < SURE_BITS)))
    if len(doubtful):
        received = sliced()
        sizes = np.abs(facts.separate(llrs)[doubtful], dtype=np.float32) / np.float32(unit)
        # The codewords out of reach are together about as likely as a random word is a codeword.
        limits = facts.word_checks * math.log(2) - math.log(LEAST_ODDS) - np.log1p(np.exp(-sizes)).sum(axis=1)
        hard_costs = (sizes * (words[doubtful] ^ received[doubtful])).sum(axis=1)
        limits = np.where(success[doubtful], hard_costs, limits).astype(np.float64)
        weakest = np.argpartition(sizes, min(CHASE_BITS, sizes.shape[1] - 1), axis=1)[:, :CHASE_BITS].copy()
        syndromes = corrector.syndromes(received[doubtful])
        tables = corrector.tables
        flips = _chase(sizes, weakest, limits, syndromes, corrector.terms, tables, workspace(tables))
        better = flips.any(axis=1)
        words[doubtful[better]] = received[doubtful[better]] ^ flips[better]
        success[doubtful[better]] = True
    words = facts.combine(words)
    if origin is not None:
        words ^= origin
    # Erasures were read as zeros, and a frame of them would pass for the zero word.
    known = erasure_counts(llrs) <= code.check_count
    return words, success.reshape(len(llrs), facts.depth).all(axis=1) & known


@lru_cache(maxsize=8)
def _prepared(code: Code) -> tuple[Algebraic, Corrector, Bits | None]:
    """With a word that meets the constants, if any is 1: adding it makes the code linear."""
    assert code.algebraic is not None
    origin = any_codeword(code) if code.constants.any() else None
    return code.algebraic, Corrector(code.algebraic), origin


@kernel
def _chase(
    sizes: Floats,
    weakest: Integers,
    limits: Doubles,
    syndromes: Values,
    terms: Values,
    code: Tables,
    work: Workspace,
) -> Bits:
    """For each word, the cheapest bits to flip that any trial finds, if they cost less than its limit."""
    best = np.zeros(sizes.shape, np.uint8)
    tried = np.zeros(sizes.shape[1], np.uint8)
    flips, length = work.flips, sizes.shape[1] // code.symbol_bits
    for w in range(len(sizes)):
        least, trial_cost = limits[w], 0.0
        for trial in range(1, 1 << weakest.shape[1]):  # in Gray's order, so that one bit changes at a time
            column = weakest[w, lowest_one(np.uint64(trial))]
            tried[column] ^= 1
            trial_cost += sizes[w, column] if tried[column] else -sizes[w, column]
            for i in range(code.roots):
                syndromes[w, i] ^= terms[column, i]
            if trial_cost >= least:
                continue
            errors, count = locate(syndromes[w], code, length, flips[:0], work)
            cost = trial_cost
            for i in range(count):
                cost += -sizes[w, flips[i]] if tried[flips[i]] else sizes[w, flips[i]]
            if errors >= 0 and cost < least:
                least = cost
                for j in range(len(tried)):
                    best[w, j] = tried[j]
                for i in range(count):
                    best[w, flips[i]] ^= 1
        tried[weakest[w, -1]] = 0
    return best
