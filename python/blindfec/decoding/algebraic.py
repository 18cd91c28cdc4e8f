"""Decode BCH and Reed-Solomon codes by their roots, then by Chase's trials on the weakest bits."""

import math
from functools import lru_cache

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers, Steps, Words
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.code import Code
from blindfec.codes.constructions import root_terms
from blindfec.codes.encoder import any_codeword
from blindfec.codes.field import Elements, Values, field_of
from blindfec.decoding.berlekamp import Tables, Workspace, locate, workspace
from blindfec.decoding.vectors import VECTOR_BYTES, bit_xor, load, store
from blindfec.gf2.bits import lowest_one, pack
from blindfec.jit import kernel

LANES = VECTOR_BYTES // 2  # field elements in a vector
CHASE_BITS = 6
# A correction this unlikely to be chance needs no second opinion.
SURE_BITS = 8.0
# A trial's word must be at least this likely against all the codewords that no trial reached.
LEAST_ODDS = 0.05


class Corrector:
    """Hard decisions on single words of a code, which are not interleaved."""

    def __init__(self, facts: Algebraic) -> None:
        field, bits = field_of(facts.field_polynomial), facts.symbol_bits
        values = field.bit_values(facts.lowest_bit_first, facts.dual_basis) if bits > 1 else 1
        spellings = np.full(field.order + 1, -1, np.int32)
        spellings[field.sums_of(values)] = np.arange(1 << bits)
        run = facts.first_root % field.order, facts.roots, facts.step % field.order
        inverses = -facts.step * np.arange(facts.length)[::-1]
        turns = (np.outer(np.arange(facts.roots // 2 + 1), inverses) % field.order).astype(np.uint16)
        self.tables = Tables(field.powers, field.logs, spellings, turns, facts.length, bits, *run)
        self.terms = np.zeros((facts.length * bits, -(-facts.roots // LANES) * LANES), np.uint16)
        self.terms[:, : facts.roots] = root_terms(facts).T
        choices = (math.comb(facts.length, e) * ((1 << bits) - 1) ** e for e in range(facts.roots // 2 + 1))
        # For each number of errors, minus log2 of the share of all words that lie so near a codeword.
        self.surprise = facts.word_checks - np.logaddexp2.accumulate(list(map(math.log2, choices)))

    def syndromes(self, words: Bits) -> Values:
        return _syndromes(pack(words), self.terms)[:, : self.tables.roots].copy()

    def correct(self, words: Bits, erased: Elements | None = None) -> tuple[Bits, Integers]:
        """The corrected words, and the wrong symbols of each: -1 where there are too many.

        Words shorter than the code's lack zeros at their end. `erased` has a row of symbols for each word,
        filled out with -1, and these are not counted as wrong.
        """
        corrected = np.array(words, np.uint8, order="C")
        return corrected, self.correct_in_place(corrected, erased)

    def correct_in_place(self, words: Bits, erased: Elements | None = None) -> Integers:
        """The same for an array in C order, which it changes."""
        places = np.array(np.zeros((len(words), 0)) if erased is None else erased, np.int32, order="C")
        return _correct(
            words, _syndromes(pack(words), self.terms), places, self.tables, workspace(self.tables)
        )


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


def erasure_counts(values: Floats | Steps) -> Integers:
    """The zeros in each row. Most batches have none, which is much quicker to see."""
    erased = values == 0
    return np.count_nonzero(erased, axis=1) if erased.any() else np.zeros(len(values), np.int64)


@lru_cache(maxsize=8)
def _prepared(code: Code) -> tuple[Algebraic, Corrector, Bits | None]:
    """With a word that meets the constants, if any is 1: adding it makes the code linear."""
    assert code.algebraic is not None
    origin = any_codeword(code) if code.constants.any() else None
    return code.algebraic, Corrector(code.algebraic), origin


@kernel
def _syndromes(words: Words, terms: Values) -> Values:
    """The sum of the terms of each word's ones, held in registers a vector at a time."""
    width = terms.shape[1]
    sums = np.zeros((len(words), width), np.uint16)
    for w in range(len(words)):
        for first in range(0, width, LANES):
            total = load(sums, w * width + first)
            for index in range(words.shape[1]):
                ones = words[w, index]
                while ones:
                    total = bit_xor(total, load(terms, (64 * index + lowest_one(ones)) * width + first))
                    ones &= ones - np.uint64(1)
            store(sums, w * width + first, total)
    return sums


@kernel
def _correct(words: Bits, syndromes: Values, erased: Elements, code: Tables, work: Workspace) -> Integers:
    errors, length = np.zeros(len(words), np.int64), words.shape[1] // code.symbol_bits
    for w in range(len(words)):
        known = 0
        while known < erased.shape[1] and erased[w, known] >= 0:
            known += 1
        errors[w], count = locate(syndromes[w], code, length, erased[w, :known], work)
        for i in range(count):
            words[w, work.flips[i]] ^= 1
    return errors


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
