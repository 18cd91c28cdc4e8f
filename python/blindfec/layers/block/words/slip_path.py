"""The likeliest alignment of each word in a run, from decoding the run at several: a Viterbi search.

Costs are in bits. Alignment 0 is the one that was followed so far.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Bits, Doubles, Flags, Integers

SLIP_BITS = 24.0  # a slip between two words that both decode
SLIP_IN_FAILURE_BITS = 8.0  # a slip in a word that fails, where failures are rare
START_BITS = 12.0  # a stream that does not start where it was expected to
SURE_BITS = 10.0  # the lead over every other reading that makes a word a success
# A slip near a word's edge leaves a word that looks clean at either alignment, so its neighbours need more.
SURE_BESIDE_SLIP_BITS = 30.0
LARGEST_ERROR_BITS = 10.0
FAILURE_BITS = 8.0  # how much less likely a strong code's failure is than its worst success


@dataclass(frozen=True)
class Readings:
    """Each array has a row for each alignment and a column for each word. `cut` words lack symbols.

    A word has `n` symbols and `checks`. With `sure_success`, the decoder never succeeds on noise.
    """

    words: Bits
    success: Flags
    corrected: Integers
    cut: Flags
    n: int
    checks: int
    sure_success: bool

    def costs(self) -> tuple[Doubles, Flags]:
        """The cost of each reading less that of noise, and which words are noise at every alignment."""
        good, n, checks = self.success & ~self.cut, self.n, self.checks
        counts, errors = good.sum(axis=1), np.where(good, self.corrected, 0)
        rates = (errors.sum(axis=1) + 1) / (counts * n + 4)
        rate = min(0.25, float(rates[counts >= counts.max() / 2].min()))
        costs = errors * min(math.log2((1 - rate) / rate), LARGEST_ERROR_BITS)
        noise = max(checks + n * math.log2(1 - rate), 1.0)
        if self.sure_success:  # soft decoding mends more errors than their count can account for
            noise = max(noise, costs.max() + FAILURE_BITS)
        costs = np.where(good, np.minimum(costs, noise), noise)
        least = costs.min(axis=0)
        broken = least > noise - FAILURE_BITS / 2 if checks >= START_BITS else ~good.any(axis=0)
        return np.where(self.cut, least, costs) - noise, broken & ~self.cut.any(axis=0)


@dataclass(frozen=True)
class Path:
    """Each word's alignment, its lead in bits over any other reading, and the last alignment's lead."""

    alignments: Integers
    leads: Doubles
    last_lead: float


def best_path(readings: Readings, start_bits: float, last: int | None) -> Path:
    """`start_bits` is the cost of a new alignment at the first word. `last`, if known, follows the run."""
    costs, broken = readings.costs()
    count, length = costs.shape
    in_failure = min(SLIP_BITS, SLIP_IN_FAILURE_BITS + 2 * math.log2(max(1, broken.sum())))
    slips = np.where(broken[:-1] | broken[1:], in_failure, SLIP_BITS)
    before, after = np.empty_like(costs), np.zeros_like(costs)
    before[:, 0] = np.where(np.arange(count), start_bits, 0) + costs[:, 0]
    if last is not None:
        after[:, -1] = np.where(np.arange(count) == last, 0, slips[-1] if len(slips) else start_bits)
    for word in range(1, length):
        so_far, ahead = before[:, word - 1], after[:, -word] + costs[:, -word]
        before[:, word] = np.minimum(so_far, so_far.min() + slips[word - 1]) + costs[:, word]
        after[:, -word - 1] = np.minimum(ahead, ahead.min() + slips[-word])
    totals = np.round(before + after, 6)  # the best path through each reading
    alignments, columns = totals.argmin(axis=0), np.arange(length)
    totals -= totals.min(axis=0)
    # Idle words read alike at any alignment, and are right at each.
    alike = (readings.words == readings.words[alignments, columns]).all(axis=2) & readings.success
    alike[alignments, columns] = True
    leads = np.where(alike, np.inf, totals).min(axis=0)
    # Slip i lies before word i. One before the first word counts only where a marker has placed that word.
    outside = [alignments[0], alignments[-1]] if last is None else [0, last]
    for slip in np.flatnonzero(np.diff(alignments, prepend=outside[0], append=outside[1])):
        beside = slice(max(0, slip - 1), slip + 1)
        if broken[beside].any():  # that word holds the slip, whatever the decoder made of it
            leads[beside][broken[beside]] = 0
        else:
            leads[beside] -= SURE_BESIDE_SLIP_BITS - SURE_BITS
    return Path(alignments, leads, float(np.sort(totals[:, -1])[1]))
