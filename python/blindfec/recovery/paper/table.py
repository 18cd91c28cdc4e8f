"""The dual word table (DWT): what stands between a method's candidates and the search's verifier."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from blindfec.arrays import Words
from blindfec.channel.noise import Noise
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import multiply, pack, transpose, unpack, weights
from blindfec.recovery.observing.repeats import distinct_frames
from blindfec.recovery.paper.reliability import bias, log_reliability, threshold
from blindfec.recovery.search import Search
from blindfec.recovery.words import add_constants

# T_h gains nothing from more frames than this, and the verifier has its own.
_TEST_FRAMES = 16_384
# With no count of eliminations or rounds to end it, a method gives up after this much work with no new check.
_PATIENCE = 30.0
_BATCH_WORK = 0.03
_WORK_BETWEEN_REPORTS = 0.5
_MOST_REMEMBERED = 100_000


class DualWordTable:
    """The frames as the paper sees them, the words that a search has accepted, and the tests for more."""

    def __init__(self, search: Search, on_improve: Callable[[], None]) -> None:
        self.search, self.n, self.frames = search, search.n, search.frames
        self.received = pack(self.frames > 0)
        if search.observations.summary.distinct_frames < 0.95 * len(self.frames):
            distinct = distinct_frames(self.received, self.n)
            self.frames, self.received = self.frames[distinct], self.received[distinct]
        amplitude, variance = search.observations.noise.amplitude, search.options.noise_variance
        self.noise = (
            Noise(amplitude, amplitude * math.sqrt(variance)) if variance else search.observations.noise
        )
        tests = self.received[:: -(-len(self.received) // max(_TEST_FRAMES, 2 * self.n))]
        self.test_count = len(tests)
        self.test_columns = transpose(np.ascontiguousarray(tests), self.n)
        self.obstacle: str | None = None  # what kept the method from starting, in a sentence
        self._on_improve = on_improve
        self._offered: set[bytes] = set()
        self._spent_at_gain, self._spent_at_report = search.budget.spent, -math.inf
        self._rank_judged = self._rank_told = 0
        self._complete = False

    @property
    def ber(self) -> float:
        """P_e. Hard bits reveal it only as checks are found."""
        return self.noise.ber if self.search.options.noise_variance else self.search.ber

    @property
    def words(self) -> Words:
        """A basis of the accepted words."""
        return pack(unpack(self.search.table.rows & self.search.table.varying, self.n))

    def verify(self, words: Words) -> int:
        """Offer the words that pass T_h, the most reliable first, and return the rank gained."""
        search = self.search
        words = words[self._residues(words).any(axis=1)]
        failures = weights(multiply(words, self.test_columns))
        failures = np.minimum(failures, self.test_count - failures)  # a check may equal 1
        biases = bias(weights(words), self.ber)
        search.budget.spend(1e-4 + 2e-12 * len(words) * self.n * (self.test_count + self.n))
        order = np.argsort(-log_reliability(biases, failures, self.test_count), kind="stable")
        words = words[order[(failures <= threshold(biases, self.test_count))[order]]]
        words = words[np.array([word.tobytes() not in self._offered for word in words], bool)]
        words = words[Basis(self.n + 1).add(self._residues(words))]
        if len(self._offered) > _MOST_REMEMBERED:
            self._offered.clear()
        self._offered.update(word.tobytes() for word in words)
        gained = search.offer(words)
        if gained:
            self._spent_at_gain = search.budget.spent
        return gained

    def cosets(self, words: Words) -> Words:
        """A fresh linear hash of each word: 0 for a sum of accepted words, and hardly ever otherwise."""
        keys = self.search.rng.integers(0, 1 << 64, (self.n + 1, 1), np.uint64)
        return multiply(self._residues(words), keys)[:, 0]

    def is_finished(self, patient: bool = True) -> bool:
        """Whether the budget is spent or the table full. A method with counted steps is `patient`."""
        search, idle = self.search, self.search.budget.spent - self._spent_at_gain
        if search.budget.exhausted or (not patient and idle > _PATIENCE):
            return True
        if search.options.k:
            return search.rank >= self.n - search.options.k
        # Judging costs a decoding pass, so it waits until new checks have stopped coming.
        if search.rank > self._rank_judged and idle > _BATCH_WORK:
            self._rank_judged = search.rank
            search.lighten(0.01)
            self._complete = search.is_complete()
        return self._complete or search.rank >= self.n - 1

    def batches(self, steps: int | None, step_work: float) -> Iterator[int]:
        """Cut `steps`, or endless steps, into batches that start small and stay short. Spends their work."""
        left, size = steps or math.inf, 1
        while left and not self.is_finished(patient=steps is not None):
            self._tell()
            count = int(min(left, size))
            yield count
            self.search.budget.spend(count * step_work)
            left -= count
            size = max(1, min(2 * size, int(_BATCH_WORK / step_work)))

    def _residues(self, words: Words) -> Words:
        table = self.search.table
        return table.span.reduce(add_constants(words, self.n) & table.varying)

    def _tell(self) -> None:
        search = self.search
        search.budget.report(search.options.method, search.rank)
        if (
            search.rank > self._rank_told
            and search.budget.spent > self._spent_at_report + _WORK_BETWEEN_REPORTS
        ):
            self._on_improve()
            self._rank_told, self._spent_at_report = search.rank, search.budget.spent
