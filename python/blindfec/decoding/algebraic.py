"""Correct errors and erasures in hard words of a BCH or Reed-Solomon code."""

import math

import numpy as np

from blindfec.arrays import Bits, Floats, Integers, Steps, Words
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.constructions import root_terms
from blindfec.codes.field import Elements, Values, field_of
from blindfec.decoding.berlekamp import Tables, Workspace, locate, workspace
from blindfec.decoding.vectors import VECTOR_BYTES, bit_xor, load, store
from blindfec.gf2.bits import lowest_one, pack
from blindfec.jit import kernel

LANES = VECTOR_BYTES // 2  # field elements in a vector


class Corrector:
    """Hard decisions on single words of a code, which are not interleaved."""

    def __init__(self, facts: Algebraic) -> None:
        field, bits = field_of(facts.field_polynomial), facts.symbol_bits
        values = field.bit_values(facts.lowest_bit_first, facts.dual_basis) if bits > 1 else 1
        bit_patterns = np.full(field.order + 1, -1, np.int32)
        bit_patterns[field.sums_of(values)] = np.arange(1 << bits)
        run = facts.first_root % field.order, facts.roots, facts.step % field.order
        inverses = -facts.step * np.arange(facts.length)[::-1]
        locator_logs = (np.outer(np.arange(facts.roots // 2 + 1), inverses) % field.order).astype(np.uint16)
        self.tables = Tables(field.powers, field.logs, bit_patterns, locator_logs, facts.length, bits, *run)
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


def erasure_counts(values: Floats | Steps) -> Integers:
    """The zeros in each row. Most batches have none, which is much quicker to see."""
    erased = values == 0
    return np.count_nonzero(erased, axis=1) if erased.any() else np.zeros(len(values), np.int64)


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
