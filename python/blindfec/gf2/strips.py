"""The working layout of the method of Four Russians, and the matrix product on it.

One flat array holds the tables and then the matrix, cut into strips one vector wide with each strip's rows
back to back. Every access is then aligned and in order, however wide the matrix is.
"""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.vectors import (
    TABLE_BITS,
    TABLE_COUNT,
    TABLE_WORDS,
    TABLES_WORDS,
    VECTOR_WORDS,
    add_table_entries,
    store_sum,
)
from blindfec.jit import inline, kernel


@inline
def word_place(height: int, row: int, word: int) -> np.uint64:
    """Where a word of the matrix lies. Unsigned, which spares Numba's test for a negative index."""
    strip = word // VECTOR_WORDS
    return np.uint64(TABLES_WORDS + (strip * height + row) * VECTOR_WORDS + word % VECTOR_WORDS)


@inline
def _allocate(height: int, width: int) -> Words:
    size = TABLES_WORDS + (width + VECTOR_WORDS - 1) // VECTOR_WORDS * height * VECTOR_WORDS
    memory = np.empty(size + VECTOR_WORDS, np.uint64)
    aligned = -(np.int64(memory.ctypes.data) >> 3) % VECTOR_WORDS
    return memory[aligned : aligned + size]


@inline
def cut_into_strips(rows: Words) -> Words:
    memory = _allocate(rows.shape[0], rows.shape[1])
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            memory[word_place(len(rows), i, w)] = rows[i, w]
    return memory


@inline
def join_strips(memory: Words, rows: Words) -> None:
    for i in range(len(rows)):
        for w in range(rows.shape[1]):
            rows[i, w] = memory[word_place(len(rows), i, w)]


@inline
def fill_tables(memory: Words, strip: int, row_of_bit: Integers, bits: np.uint64) -> None:
    """Tabulate every sum of the strip's rows that `bits` names. Other entries hold rubbish."""
    for t in range(TABLE_COUNT):
        table = t * TABLE_WORDS
        store_sum(memory, table, table, table)  # zero
        for b in range(TABLE_BITS):
            if bits >> np.uint64(t * TABLE_BITS + b) & np.uint64(1):
                source = strip + row_of_bit[t * TABLE_BITS + b] * VECTOR_WORDS
                for entry in range(1 << b):
                    without = table + entry * VECTOR_WORDS
                    store_sum(memory, without + (VECTOR_WORDS << b), without, source)


@kernel
def add_product(totals: Words, left: Words, right: Words, names: Integers) -> None:
    """Add to `totals` the product of `left` and the rows `names` of `right`.

    For a dense `left` this is several times as quick as `bits.multiply`.
    """
    height, sources = len(totals), np.empty(64, np.int64)
    memory = _allocate(height + 64, VECTOR_WORDS)
    for b in range(64):
        sources[b] = height + b
    for first in range(0, totals.shape[1], VECTOR_WORDS):
        width = min(VECTOR_WORDS, totals.shape[1] - first)
        for i in range(height):
            for w in range(width):
                memory[word_place(0, i, w)] = totals[i, first + w]
        for top in range(0, len(names), 64):
            count = min(64, len(names) - top)
            for b in range(count):
                for w in range(width):
                    memory[word_place(0, height + b, w)] = right[names[top + b], first + w]
            bits = ~np.uint64(0) >> np.uint64(64 - count)
            fill_tables(memory, TABLES_WORDS, sources, bits)
            for i in range(height):
                add_table_entries(memory, TABLES_WORDS + i * VECTOR_WORDS, left[i, top >> 6] & bits)
        for i in range(height):
            for w in range(width):
                totals[i, first + w] = memory[word_place(0, i, w)]
