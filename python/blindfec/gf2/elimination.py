"""Gauss-Jordan elimination, and what follows from it."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import lowest_one, transpose, word_count
from blindfec.gf2.strips import cut_into_strips, fill_tables, join_strips, word_place
from blindfec.gf2.vectors import TABLES_WORDS, VECTOR_WORDS, add_table_entries, swap_vectors
from blindfec.jit import kernel


@kernel
def reduce_in_place(rows: Words, columns: int) -> Integers:
    """Bring `rows` to reduced echelon form, with pivots only in the first `columns` columns.

    Returns the pivot columns in rising order; row i holds pivot i.

    This is the method of Four Russians, 64 columns at a time. That panel, one word a row, is eliminated
    alone, which tells each row what pivot rows it needs; tables of their sums then serve the whole width.
    """
    height, width = rows.shape
    strip_size = height * VECTOR_WORDS
    memory = cut_into_strips(rows)
    end = len(memory)
    one = np.uint64(1)
    panel = np.empty(height, np.uint64)
    pivots = np.empty(height, np.int64)
    row_of_bit = np.empty(64, np.int64)
    found = 0
    for w in range(min(width, (columns + 63) >> 6)):
        if found == height:
            break
        first_strip = TABLES_WORDS + w // VECTOR_WORDS * strip_size
        for i in range(height):
            panel[i] = memory[word_place(height, i, w)]
        untried = ~np.uint64(0) >> np.uint64(max(0, 64 * w + 64 - columns))
        pivot_bits = np.uint64(0)
        first_found = found
        while untried:
            position = lowest_one(untried)
            bit = one << np.uint64(position)
            untried ^= bit
            row, seen = found, np.uint64(0)
            while row < height and not panel[row] & bit:
                seen |= panel[row]
                row += 1
            if row == height:
                untried &= seen
                continue
            pivot = panel[row]
            panel[row] = panel[found]
            strip = first_strip
            while strip < end:
                swap_vectors(memory, strip + row * VECTOR_WORDS, strip + found * VECTOR_WORDS)
                strip += strip_size
            # The pivot's column is not cleared: from here on it records who has added the pivot's row.
            others = pivot ^ bit
            for i in range(height):
                panel[i] ^= others if panel[i] & bit else np.uint64(0)
            panel[found] = pivot
            pivot_bits |= bit
            row_of_bit[position] = found
            pivots[found] = 64 * w + position
            found += 1
        if not pivot_bits:
            continue
        for i in range(first_found, found):  # a pivot row already holds itself
            panel[i] ^= one << np.uint64(pivots[i] & 63)
        strip = first_strip
        while strip < end:
            fill_tables(memory, strip, row_of_bit, pivot_bits)
            for i in range(height):
                if panel[i] & pivot_bits:
                    add_table_entries(memory, strip + i * VECTOR_WORDS, panel[i] & pivot_bits)
            strip += strip_size
    join_strips(memory, rows)
    return pivots[:found]


def echelon(rows: Words, columns: int) -> tuple[Words, Integers]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    reduced = np.array(rows, np.uint64, order="C")
    pivots = reduce_in_place(reduced, columns)
    return reduced[: len(pivots)], pivots


def rank(rows: Words, columns: int) -> int:
    return len(echelon(rows, columns)[1])


def identity(size: int) -> Words:
    rows = np.zeros((size, word_count(size)), np.uint64)
    diagonal = np.arange(size)
    rows[diagonal, diagonal >> 6] = np.uint64(1) << (diagonal & 63).astype(np.uint64)
    return rows


def null_space(rows: Words, columns: int) -> Words:
    """A basis of the words orthogonal to every row: one for each column that holds no pivot, in order."""
    reduced, pivots = echelon(rows, columns)
    free = np.setdiff1d(np.arange(columns), pivots)
    by_column = np.empty((columns, word_count(len(free))), np.uint64)
    by_column[pivots] = transpose(transpose(reduced, columns)[free], len(pivots))
    by_column[free] = identity(len(free))
    return transpose(by_column, len(free))
