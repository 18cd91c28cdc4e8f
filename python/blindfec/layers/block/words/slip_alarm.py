"""A cheap watch on decoded words for signs that their alignment is lost: Page's cumulative sum (CUSUM) test.

Each word gets a score for every way of being misaligned: one for any shift, one for each set of wrap columns.
Scores are above 0 where the word looks misaligned, in units of the sum that raises the first alarm.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.codes.code import Code
from blindfec.codes.entries import sent_columns
from blindfec.decoding.decoder import Decoded
from blindfec.decoding.plan import LARGEST_SEARCHED
from blindfec.layers.base.evidence import binary_entropy

STRONG_CHECKS = 48  # with this many, a word that was cut anywhere else does not decode by chance
FAILURES_AN_ALARM = 4
BITS_AN_ALARM = 12.0  # of evidence that a weak code's words are random
WRAP_ERRORS_AN_ALARM, WRAP_SHARE_AN_ALARM = 2.3, 0.12
WRAP_ALLOWANCE = 0.08  # errors in a wrap column that are forgiven, beyond the word's own rate
WRAP_COLUMNS_TO_BE_SURE = 24  # a shifted word gets this many right once in 2 ** 24
MANY_WRAP_COLUMNS = 16
HIGHEST_THRESHOLD = 12.0  # false alarms double the threshold up to here, which bounds their cost in noise


def redundancy(code: Code) -> int:
    """The independent checks on the symbols sent. A large H has too few redundant rows to count them."""
    small = code.check_count * code.width <= LARGEST_SEARCHED
    return code.n - (code.k if small else code.width - code.check_count)


class SlipScorer:
    """`delay` is how many words can follow a slip before any of them looks misaligned."""

    def __init__(self, code: Code, wrapped: list[Integers]) -> None:
        self.checks, self.count = redundancy(code), 1 + len(wrapped)
        self.strong = self.checks >= STRONG_CHECKS
        self._n, self._wrapped, self._sent = code.n, wrapped, sent_columns(code)
        delays = [-(-WRAP_COLUMNS_TO_BE_SURE // len(columns)) for columns in wrapped]
        self.delay = max([0 if self.strong else STRONG_CHECKS // max(2, self.checks), *delays])
        # The error rate that a weak code is taken to meet: its entropy is half of the code's redundancy.
        rates = np.geomspace(1e-7, 0.5, 64)
        self._rate = float(np.interp(self.checks / code.n / 2, binary_entropy(rates), rates))

    def scores(self, rows: Floats, whole: Decoded) -> Doubles:
        """One row for each word, from its symbols and from what the decoder made of them."""
        scores, errors = np.empty((len(rows), self.count)), whole.corrected
        failure = 1 / FAILURES_AN_ALARM
        if self.strong:
            # A word with so many errors that noise might have as few proves nothing.
            proven = self.checks - self._n * binary_entropy(np.minimum(errors / self._n, 0.5)) > BITS_AN_ALARM
            scores[:, 0] = np.where(proven, -HIGHEST_THRESHOLD, failure / 8)
        else:
            scores[:, 0] = np.minimum(-self._bits(errors) / BITS_AN_ALARM, failure)
        for way, columns in enumerate(self._wrapped, 1):
            symbols = rows[:, columns]
            wrong = (symbols != 0) & ((symbols > 0) != whole.words[:, self._sent[columns]])
            excess = wrong.sum(axis=1) - len(columns) * (WRAP_ALLOWANCE + errors / self._n)
            scores[:, way] = excess / (WRAP_ERRORS_AN_ALARM + WRAP_SHARE_AN_ALARM * len(columns))
        scores[~whole.success] = [failure] + [0] * len(self._wrapped)
        # Multiples of a power of two add up exactly, so that the chunking cannot move an alarm.
        return np.round(scores * 1024) / 1024

    def may_be_noise(self, decoded: Decoded) -> Flags:
        """Which words a weak code could have made of noise. The weakest cannot tell, and names none."""
        return (self._bits(decoded.corrected) < BITS_AN_ALARM * 2 / 3) & (
            BITS_AN_ALARM <= self.checks < STRONG_CHECKS
        )

    def plainly_shifted(self, scores: Doubles) -> Flags:
        """Which words raise an alarm alone, on more wrap columns than one burst of errors could cover."""
        ways = [way for way, columns in enumerate(self._wrapped, 1) if len(columns) >= MANY_WRAP_COLUMNS]
        return np.asarray((scores[:, ways] >= 1).any(axis=1))

    def _bits(self, errors: NDArray[np.int32]) -> Doubles:
        """The evidence that words with so many errors are codewords, and not random bits."""
        clean = self.checks + self._n * math.log2(1 - self._rate)
        return clean - errors.astype(np.float64) * math.log2((1 - self._rate) / self._rate)


@dataclass(frozen=True)
class Alarm:
    """The cumulative `sums` of the scores, which never go below 0, and the `thresholds` of an alarm."""

    sums: Doubles
    thresholds: Doubles

    @classmethod
    def quiet(cls, ways: int) -> "Alarm":
        return cls(np.zeros(ways), np.ones(ways))

    def run(self, scores: Doubles) -> Doubles:
        """The sums after each of these words."""
        totals = self.sums + np.cumsum(scores, axis=0)
        return totals - np.minimum(np.minimum.accumulate(totals, axis=0), 0)

    def dismissed(self) -> "Alarm":
        """After a search that found no better alignment."""
        rang = self.sums >= self.thresholds
        raised = np.minimum(2 * self.thresholds, HIGHEST_THRESHOLD)
        return Alarm(np.where(rang, 0.5, self.sums), np.where(rang, raised, self.thresholds))
