"""The words of some frames, pooled by where they lie: the codes that they suggest, and how those hold."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Flags, Floats, Integers
from blindfec.codes.code import Code
from blindfec.layers.parts.ranks import SPARE_ROWS, short_codes
from blindfec.layers.parts.spectrum import strongest_checks

WIDTHS = (8, 16, 32)  # of windows: narrow ones need fewer words, and meet fewer errors
LEAST_SHARE, LEAST_SHARE_IN_NOISE = 0.7, 0.4  # of the surer words, that must pass
MOST_POOLED = 600  # words
BATCHES, BATCH = 6, 56  # of the surest words, where their place is known
SURE_ROWS = 1.4  # times as many as a rank needs, since some are alike
DOUBT = 5.0  # about a symbol's LLR over its size, at the noise where errors begin to matter


class ShortCode(NamedTuple):
    """Each check is a mask, with bit i for symbol i, and its constant is in bit n."""

    n: int
    checks: tuple[int, ...]

    @property
    def matrix(self) -> Bits:
        """With the constants as a last column."""
        return (np.array(self.checks)[:, None] >> np.arange(self.n + 1) & 1).astype(np.uint8)

    @property
    def is_plausible(self) -> bool:
        """Whether it is one code that corrects an error, and no bit copies another, as in payload."""
        matrix = self.matrix[:, :-1].astype(np.int64)
        columns = (1 << np.arange(len(matrix))) @ matrix
        if not columns.all() or len(set(columns.tolist())) < self.n:
            return False
        sums = matrix[:, None] ^ matrix
        if matrix.sum(axis=1).min() < 3 or (sums.sum(axis=2) == 2).any():
            return False
        linked = matrix @ matrix.T > 0
        for _ in range(len(matrix).bit_length()):
            linked = linked @ linked
        return bool(linked.all())

    def code(self, inverted: bool = False) -> Code:
        matrix = self.matrix
        return Code.from_matrix(matrix[:, :-1], (matrix[:, -1] + inverted * matrix[:, :-1].sum(axis=1)) & 1)


class Pool:
    def __init__(self, rows: Floats) -> None:
        sizes = np.abs(rows)
        levels = np.median(sizes[:, :64], axis=1, keepdims=True)
        self.soft, self.bits = rows, (rows > 0).view(np.uint8)
        self._doubts = np.exp(-DOUBT * sizes / np.where(levels > 0, levels, 1))

    @property
    def length(self) -> int:
        return self.bits.shape[1]

    def codes_at(self, starts: Integers, depth: int, width: int) -> Iterator[tuple[int, ShortCode]]:
        """Each start at which words of up to `width` bits seem interleaved to `depth`, and their code.

        `width` is a power of 2, and `starts` rise.
        """
        count, first = min(len(self.bits), -(-MOST_POOLED // depth)), int(starts[0])
        span = int(starts[-1]) - first + depth
        taken = np.s_[:count, first : first + span + width * depth]
        windows = np.zeros((count, span + width * depth), np.int64)
        sums, size = np.zeros(windows.shape, np.float32), self.bits[taken].shape[1]
        windows[:, :size], sums[:, :size] = self.bits[taken], self._doubts[taken]
        for level in range(width.bit_length() - 1):  # each doubles the bits of a window
            shift = depth << level
            windows = windows[:, :-shift] | windows[:, shift:] << (1 << level)
            sums = sums[:, :-shift] + sums[:, shift:]
        windows, sums = windows[:, :span] << 1 | 1, sums[:, :span]
        share = min(1.0, SURE_ROWS * (width + SPARE_ROWS) / (count * depth))
        last = min(count - 1, int(share * count))
        sure = sums <= np.partition(sums, last, axis=0)[last]
        found = short_codes(windows, sure, depth, width, starts - first)
        for index in np.flatnonzero(found[:, 0] > 2).tolist():
            n, word, *basis = found[index].tolist()
            if starts[index] + n * depth <= self.length and (code := _dual(n, word, basis[:n])).checks:
                yield int(starts[index]), code

    def code_of(self, places: Integers) -> ShortCode | None:
        """The code that the words at the rows of `places` share, if it binds all their symbols."""
        n = places.shape[1]
        if not 2 < n <= WIDTHS[-1] or places.max() >= self.length:
            return None
        surest = np.argsort(self._doubts[:, places].sum(axis=2), axis=None)[: BATCHES * BATCH]
        words, width = self.soft[:, places].reshape(-1, n)[surest], min(w for w in WIDTHS if w >= n)
        batches = (Pool(words[first : first + BATCH]) for first in range(0, len(words), BATCH))
        codes = {code for batch in batches for _, code in batch.codes_at(np.zeros(1, np.int64), 1, width)}
        # An error can hide a check from a batch, and chance can add one, which then fails in the others.
        pool, whole = Pool(words), np.arange(n)[None]
        holding = [code for code in codes if code.n == n and pool.share_holding(code, whole) > LEAST_SHARE]
        if not any(code.is_plausible for code in holding):
            trust = (1 - self._doubts[:, places]).prod(axis=2).ravel()
            checks = strongest_checks(self.bits[:, places].reshape(-1, n), trust)
            if checks and pool.share_holding(code := ShortCode(n, checks), whole) > LEAST_SHARE_IN_NOISE:
                holding.append(code)
        return max(holding, key=lambda code: (len(code.checks), code), default=None)

    def share_holding(self, code: ShortCode, places: Integers) -> float:
        """Of the surer half of the words at each row of `places`, the least share that passes every check."""
        if places.max() >= self.length:
            return 0.0
        passed = self._passed(code, places)
        surer = np.argsort(self._doubts[:, places].sum(axis=2), axis=0)[: (len(passed) + 1) // 2]
        shares = np.take_along_axis(passed, surer, axis=0).mean(axis=0)
        # One word's share is rough where frames are few.
        return float(min(shares.mean(), shares.min() + 1 / len(surer) ** 0.5))

    def frames_holding(self, code: ShortCode, places: Integers) -> float:
        """The share of frames in which more of these words pass than chance explains."""
        return float(np.mean(self._passed(code, places).mean(axis=1) > 2.5 / 2 ** len(code.checks)))

    def _passed(self, code: ShortCode, places: Integers) -> Flags:
        matrix = code.matrix
        return ~((self.bits[:, places] @ matrix[:, :-1].T ^ matrix[:, -1]) & 1).any(axis=2)

    def distinct_words(self, code: ShortCode, places: Integers) -> int:
        """Of those that pass, since errors make new words of any."""
        words = self.bits[:, places] @ (1 << np.arange(code.n))
        return len(np.unique(words[self._passed(code, places)]))


def _dual(n: int, word: int, basis: list[int]) -> ShortCode:
    """One check for each symbol that is no pivot. `word` and the basis hold symbol i in bit i + 1."""
    checks = []
    for column in (column for column in range(n) if not basis[column]):
        mask = 1 << column | sum(1 << pivot for pivot, row in enumerate(basis) if row >> column + 1 & 1)
        checks.append(mask | ((word >> 1 & mask).bit_count() & 1) << n)
    return ShortCode(n, tuple(checks))
