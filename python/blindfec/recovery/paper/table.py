"""The dual word table (DWT): what stands between a method's candidates and the search's verifier."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import Words, multiply, pack, transpose, weights
from blindfec.recovery.paper.reliability import bias, log_reliability, threshold

if TYPE_CHECKING:
    from blindfec.recovery.search import Search

# T_h gains nothing from more frames than this, and the verifier sees them all anyway.
_TEST_FRAMES = 16_384
# With no count of eliminations or rounds to end it, a method gives up after this much work with no new check.
_PATIENCE = 30.0
_BATCH_WORK = 0.03


class DualWordTable:
    """The words that a search has accepted, and the paper's tests for further ones."""

    def __init__(self, search: "Search") -> None:
        self.search = search
        self.n = search.llrs.shape[1]
        self.received = pack(search.llrs > 0)
        variance = search.options.noise_variance
        self.ber = 0.5 * math.erfc(1 / math.sqrt(2 * variance)) if variance else search.ber
        tests = self.received[:: -(-len(self.received) // max(_TEST_FRAMES, 2 * self.n)) or 1]
        self.test_count = len(tests)
        self.test_columns = transpose(np.ascontiguousarray(tests), self.n)
        self.words = self.received[:0]
        self._span = Basis(self.n)
        self._offered: set[bytes] = set()
        self._untold = 0
        self._spent_at_gain = search.budget.spent
        self._rank_judged, self._complete = 0, False
        if search.rank:
            self._accept(search.code().words)

    def verify(self, words: Words, tried: int) -> int:
        """Offer the most reliable independent words that pass T_h, and return the rank gained.

        `tried` counts the candidates that `words` were picked from, for the family-wise test.
        """
        self._untold += tried
        words = words[self._span.reduce(words).any(axis=1)]
        failures = weights(multiply(words, self.test_columns))
        failures = np.minimum(failures, self.test_count - failures)  # a check may equal 1
        biases = bias(weights(words), self.ber)
        self.search.budget.spend(1e-4 + 2e-12 * len(words) * self.n * (self.test_count + self.n))
        order = np.argsort(-log_reliability(biases, failures, self.test_count), kind="stable")
        words = words[order[(failures <= threshold(biases, self.test_count))[order]]]
        words = words[np.array([word.tobytes() not in self._offered for word in words], bool)]
        words = words[Basis(self.n).add(self._span.reduce(words))]
        if not len(words):
            return 0
        if len(self._offered) > 100_000:
            self._offered.clear()
        self._offered.update(word.tobytes() for word in words)
        gained, self._untold = self.search.offer(words, max(self._untold, len(words))), 0
        if gained:
            self._accept(words if gained == len(words) else self.search.code().words)
            self._spent_at_gain = self.search.budget.spent
        return gained

    def cosets(self, words: Words) -> Words:
        """A fresh linear hash of each word: 0 for a sum of accepted words, and hardly ever otherwise."""
        keys = self.search.rng.integers(0, 1 << 64, (self.n, 1), np.uint64)
        return multiply(self._span.reduce(words), keys)[:, 0]

    def is_finished(self, patient: bool = True) -> bool:
        """Whether the budget is spent or the table full. A method with counted steps is `patient`."""
        search = self.search
        if search.budget.exhausted or (not patient and search.budget.spent - self._spent_at_gain > _PATIENCE):
            return True
        if search.options.k:
            return search.rank >= self.n - search.options.k
        # Judging costs a decoding pass, so it waits until new checks have stopped coming.
        if search.rank > self._rank_judged and search.budget.spent - self._spent_at_gain > _BATCH_WORK:
            self._rank_judged, self._complete = search.rank, search.is_complete()
        return self._complete or search.rank >= self.n - 1

    def batches(self, steps: int | None, step_work: float) -> Iterator[int]:
        """Cut `steps`, or endless steps, into batches that start small and stay short. Spends their work."""
        left, size = steps or math.inf, 1
        while left and not self.is_finished(patient=steps is not None):
            self.search.budget.report(self.search.options.method, self.search.rank)
            count = int(min(left, size))
            yield count
            self.search.budget.spend(count * step_work)
            left -= count
            size = max(1, min(2 * size, int(_BATCH_WORK / step_work)))

    def _accept(self, words: Words) -> None:
        self.words = np.vstack([self.words, words[self._span.add(words)]])
