"""The dual word table: the verified words, their span, and a lightest basis of it."""

import numpy as np

from blindfec.arrays import Flags, Integers, Words
from blindfec.budget import Budget
from blindfec.codes.light_words import descend, light_words, lightest_basis, round_work
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import multiply, weights
from blindfec.gf2.elimination import echelon
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.words import add_constants, column_mask, no_words


class Table:
    """The verified words of a search.

    They hold only the columns in the mask `varying`: fixed columns go into their constants.
    """

    def __init__(self, columns: Columns) -> None:
        self.columns, n = columns, len(columns.minority)
        self.n, self.varying = n, column_mask(~columns.fixed)
        self._hash_keys = np.random.default_rng(0).integers(0, 1 << 64, (n + 1, 1), np.uint64)
        self.reset(no_words(n))

    def reset(self, words: Words) -> None:
        """Forget all but these words."""
        self.span = Basis(self.n + 1)
        self.words = no_words(self.n)
        self._hashes, self._sizes = np.zeros(0, np.uint64), np.zeros(0, np.int64)
        self._in_basis = np.zeros(0, np.bool_)
        self._basis_chosen = True
        self.add(words)

    @property
    def rank(self) -> int:
        return self.span.rank

    @property
    def dimension(self) -> int:
        """What the words leave of the varying columns."""
        return int((~self.columns.fixed).sum()) - self.rank

    @property
    def rows(self) -> Words:
        """The lightest basis among the words held."""
        self._choose_basis()
        return self.words[self._in_basis]

    @property
    def row_weights(self) -> Integers:
        self._choose_basis()
        return self._sizes[self._in_basis]

    @property
    def lightest(self) -> int:
        return int(self._sizes.min(initial=self.n))

    def decoding_rows(self) -> Words:
        """The basis, and redundant words as light as its usual row, which help a decoder."""
        usual = np.median(self.row_weights)
        spare = np.flatnonzero(~self._in_basis & (self._sizes <= usual))
        spare = spare[np.argsort(self._sizes[spare], kind="stable")[: self.rank]]
        return np.concatenate([self.rows, self.words[spare]])

    def hashes(self, words: Words) -> Words:
        return multiply(words & self.varying, self._hash_keys)[:, 0]

    def holds(self, words: Words) -> Flags:
        return ~self.span.reduce(words & self.varying).any(axis=1)

    def toggle_fixed(self, words: Words, entries: Words) -> Words:
        """The same checks, with `entries` in fixed columns added to them."""
        ones = weights(entries & column_mask(self.columns.fixed & self.columns.usual))
        return add_constants(words ^ entries, self.n, ones & 1)

    def add(self, words: Words) -> bool:
        """Take verified words, and say whether they changed the basis or may do so."""
        words = self.toggle_fixed(words, words & column_mask(self.columns.fixed))
        hashes, first = np.unique(self.hashes(words), return_index=True)
        order = np.argsort(first)
        words, hashes = words[first[order]], hashes[order]
        fresh = ~np.isin(hashes, self._hashes, assume_unique=True) & (hashes != 0)
        if not fresh.any():
            return False
        words, sizes = words[fresh], weights(words[fresh] & self.varying)
        independent = self.span.add(words & self.varying)
        self.words = np.concatenate([self.words, words])
        self._hashes, self._sizes = np.append(self._hashes, hashes[fresh]), np.append(self._sizes, sizes)
        self._in_basis = np.append(self._in_basis, independent)
        lighter = bool((sizes[~independent] < self._sizes[self._in_basis].max()).any())
        self._basis_chosen &= not lighter
        return lighter or bool(independent.any())

    def lighten(self, budget: Budget, rng: np.random.Generator, patience: float, once: bool) -> Words:
        """Look for a lighter basis until `patience` units of work find none, or only until it does `once`.

        Returns the rows that it gained.
        """
        rows, sizes = self.rows, self.row_weights
        if self.rank < 2:
            return rows[:0]
        before, work = self._hashes[self._in_basis], round_work(rows)
        # Sums of two dense rows are seldom lighter, and take long to weigh.
        if sizes.mean() < self.n / 16 or rows.size < 4096:
            descend(rows, self.varying)
            self.add(rows)
            budget.spend(work)
        rounds, wasted = int(np.clip(0.002 / work, 1, 8)), 0
        while not budget.exhausted and not (once and self.row_weights.sum() < sizes.sum()):
            sizes = self.row_weights
            # Rows of nearly one weight are what a search for light words leaves; an elimination does not.
            is_even = sizes.max() < 2 * sizes.min()
            if wasted >= (16 if is_even else 96) or (wasted + is_even) * work > patience:
                break
            self.add(light_words(self.rows, self.varying, int(sizes.max()) - 1, rounds, rng))
            budget.spend(rounds * work)
            wasted = wasted + rounds if self.row_weights.sum() == sizes.sum() else 0
        return self.rows[~np.isin(self._hashes[self._in_basis], before)]

    def signatures(self, ignored: Flags, rng: np.random.Generator) -> Words:
        """64 random bits a column, which sum to 0 over known words and `ignored` columns, and over no other.

        They let a source drop what is known, and tell one new word from another, in one comparison.
        """
        keys = rng.integers(0, 1 << 64, (self.n + 1, 1), np.uint64)
        keys[np.append(ignored, True)] = 0
        reduced, pivots = echelon(self.rows & column_mask(~ignored), self.n)
        keys[pivots] = 0
        keys[pivots] = multiply(reduced, keys)
        return keys[:, 0]

    def _choose_basis(self) -> None:
        """Also forgets all but a bounded number of the lightest other words."""
        if self._basis_chosen:
            return
        self._in_basis[:] = False
        self._in_basis[lightest_basis(self.words, self.varying)] = True
        kept = self._in_basis.copy()
        kept[np.argsort(self._sizes, kind="stable")[: 3 * self.rank + 64]] = True
        self.words, self._hashes = self.words[kept], self._hashes[kept]
        self._sizes, self._in_basis, self._basis_chosen = self._sizes[kept], self._in_basis[kept], True
