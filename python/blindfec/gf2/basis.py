"""Which words are new to a growing span: the paper's Algorithm 2."""

import numpy as np

from blindfec.arrays import Flags, Integers, Words
from blindfec.gf2.bits import flip_bit, get_bit, lowest_one, word_count
from blindfec.jit import inline, kernel


class Basis:
    """The span of the words added so far, each `columns` wide.

    The paper multiplies each word by an n by n transition matrix, D_t2. Outside the pivot rows that
    matrix is the identity, so only those are kept: a reduced echelon form, in which a word costs one
    row addition for each pivot column that it holds. Light words are therefore the quickest.
    """

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self.rank = 0
        self._rows = np.zeros((0, word_count(columns)), np.uint64)
        self._pivot_mask = np.zeros(word_count(columns), np.uint64)
        self._row_of_pivot = np.zeros(columns, np.int64)

    def add(self, words: Words) -> Flags:
        """Take the words in order, and say which were independent of everything before them."""
        words = self._copy(words)
        needed = min(self.rank + len(words), self.columns)
        if needed > len(self._rows):
            grown = np.zeros((min(2 * needed, self.columns), words.shape[1]), np.uint64)
            grown[: self.rank] = self._rows[: self.rank]
            self._rows = grown
        independent = np.zeros(len(words), np.bool_)
        self.rank = _add(words, self._rows, self._pivot_mask, self._row_of_pivot, self.rank, independent)
        return independent

    def reduce(self, words: Words) -> Words:
        """What is left of each word modulo the span: zero for a member, equal for words of one coset."""
        residues = self._copy(words)
        _reduce(residues, self._rows, self._pivot_mask, self._row_of_pivot)
        return residues

    def _copy(self, words: Words) -> Words:
        # Kernels check no bounds, so a word of the wrong width must stop here.
        if words.ndim != 2 or words.shape[1] != len(self._pivot_mask):
            raise ValueError(f"packed words of shape {words.shape} are not {self.columns} columns wide")
        copy = np.array(words, np.uint64, order="C")
        if self.columns & 63:
            copy[:, -1] &= np.uint64((1 << (self.columns & 63)) - 1)
        return copy


@inline
def _reduce_word(word: Words, rows: Words, pivot_mask: Words, row_of_pivot: Integers) -> None:
    for w in range(len(word)):
        held = word[w] & pivot_mask[w]
        while held:
            row = rows[row_of_pivot[64 * w + lowest_one(held)]]
            for v in range(len(word)):
                word[v] ^= row[v]
            held &= held - np.uint64(1)


@kernel
def _reduce(words: Words, rows: Words, pivot_mask: Words, row_of_pivot: Integers) -> None:
    for i in range(len(words)):
        _reduce_word(words[i], rows, pivot_mask, row_of_pivot)


@kernel
def _add(
    words: Words,
    rows: Words,
    pivot_mask: Words,
    row_of_pivot: Integers,
    rank: int,
    independent: Flags,
) -> int:
    width = words.shape[1]
    for i in range(len(words)):
        word = words[i]
        _reduce_word(word, rows, pivot_mask, row_of_pivot)
        first = 0
        while first < width and not word[first]:
            first += 1
        if first == width:
            continue
        pivot = 64 * first + lowest_one(word[first])
        for r in range(rank):
            row = rows[r]
            if get_bit(row, pivot):
                for v in range(width):
                    row[v] ^= word[v]
        for v in range(width):
            rows[rank, v] = word[v]
        flip_bit(pivot_mask, pivot)
        row_of_pivot[pivot] = rank
        independent[i] = True
        rank += 1
    return rank
