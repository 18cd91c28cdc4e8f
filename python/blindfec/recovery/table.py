"""The dual word table: the verified words, their span, and a lightest basis of it."""

import numpy as np
from numpy.typing import NDArray

from blindfec.budget import Budget
from blindfec.codes.light_words import descend, light_words, lightest_basis, round_work
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import Words, multiply, transpose, weights
from blindfec.gf2.elimination import echelon
from blindfec.recovery.words import no_words


class Table:
    """Only the columns in the mask `varying` count: a word's fixed columns and constant ride along."""

    def __init__(self, n: int, varying: Words) -> None:
        self.n, self.varying = n, varying
        self.span = Basis(n + 1)
        self._words: dict[bytes, Words] = {}
        self._rows = no_words(n)
        self._lightest = True

    @property
    def rank(self) -> int:
        return self.span.rank

    @property
    def rows(self) -> Words:
        """The lightest basis among the words held."""
        if not self._lightest:
            words = self.words()
            self._rows, self._lightest = words[lightest_basis(words, self.varying)], True
            self._forget_heavy(words)
        return self._rows

    @property
    def row_weights(self) -> NDArray[np.int64]:
        return weights(self.rows & self.varying)

    def words(self) -> Words:
        return np.array(list(self._words.values())) if self._words else no_words(self.n)

    def decoding_rows(self) -> Words:
        """The basis, and redundant words about as light as its usual row, which help a decoder."""
        usual = np.median(self.row_weights)
        in_basis = {key.tobytes() for key in self.rows & self.varying}
        spare = np.array([w for key, w in self._words.items() if key not in in_basis] or no_words(self.n))
        sizes = weights(spare & self.varying)
        lightest = np.argsort(sizes, kind="stable")[: min(self.rank, int(np.sum(sizes <= usual)))]
        return np.concatenate([self.rows, spare[lightest]])

    def holds(self, words: Words) -> NDArray[np.bool_]:
        return ~self.span.reduce(words & self.varying).any(axis=1)

    def add(self, words: Words) -> NDArray[np.bool_]:
        """Take verified words. Returns which of them changed the basis or may do so."""
        keys = words & self.varying
        independent = self.span.add(keys)
        heaviest = weights(self._rows & self.varying).max(initial=0)
        sizes = weights(keys)
        fresh = np.zeros(len(words), np.bool_)
        for i, key in enumerate(map(np.ndarray.tobytes, keys)):
            if sizes[i] and key not in self._words:
                self._words[key], fresh[i] = words[i].copy(), True
        self._rows = np.concatenate([self._rows, words[independent]])
        lighter = fresh & ~independent & (sizes < max(heaviest, sizes[independent].max(initial=0)))
        self._lightest &= not lighter.any()
        return independent | lighter

    def lighten(self, budget: Budget, rng: np.random.Generator, patience: float, once: bool) -> Words:
        """Look for a lighter basis until `patience` units of work find none, or only until it does `once`.

        Returns the rows that it gained.
        """
        before = {row.tobytes() for row in self.rows}
        if self.rank > 1:
            rows = self.rows.copy()
            descend(rows, self.varying)
            self.add(rows)
            work = round_work(rows)
            rounds, wasted = int(np.clip(0.002 / work, 1, 8)), 0
            while (wasted + 1) * work < patience and wasted < 96 and not budget.exhausted:
                sizes = self.row_weights
                if sizes.min() == sizes.max() and wasted >= 8:
                    break
                self.add(light_words(self.rows, self.varying, int(sizes.max()), rounds, rng))
                budget.spend(rounds * work)
                wasted = wasted + rounds if self.row_weights.sum() == sizes.sum() else 0
                if once and not wasted:
                    break
        return self.rows[np.array([row.tobytes() not in before for row in self.rows], np.bool_)]

    def signatures(self, ignored: NDArray[np.bool_], rng: np.random.Generator) -> Words:
        """64 random bits a column, which sum to 0 over known words and `ignored` columns, and over no other.

        They let a source drop what is known, and tell one new word from another, in one comparison.
        """
        keys = rng.integers(0, 1 << 64, (self.n + 1, 1), np.uint64)
        keys[np.append(ignored, True)] = 0
        rows = self._rows & transpose((keys != 0).astype(np.uint64), 1)
        reduced, pivots = echelon(rows, self.n)
        keys[pivots] = 0
        keys[pivots] = multiply(reduced, keys)
        return keys[:, 0]

    def _forget_heavy(self, words: Words) -> None:
        """Keep the basis and a bounded number of the lightest other words."""
        spare = words[np.argsort(weights(words & self.varying), kind="stable")[: 3 * self.rank + 64]]
        kept = np.concatenate([self._rows, spare])
        self._words = {key.tobytes(): word for key, word in zip(kept & self.varying, kept, strict=True)}
