"""A quick test on hard bits: how far a code's checks stray from chance at every offset of the frames."""

from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Flags, Integers, Words
from blindfec.budget import Budget
from blindfec.codes import catalogue
from blindfec.codes.catalogue_entry import Entry
from blindfec.codes.code import Code
from blindfec.codes.constructions import shorten
from blindfec.codes.lifting import Lifting
from blindfec.gf2.bits import pack, popcount, transpose, weights
from blindfec.jit import kernel
from blindfec.layers.base.evidence import binary_entropy

SCREENED_FRAMES = 256
# Checks times words of 64 frames: fewer frames get more checks.
LIGHT_CHECK_WORDS = 256
# A code with heavy checks gets more of them, up to so many, to reach this many squared deviations.
MOST_CHECKS, WANTED_ENERGY = 384, 100
SOFT_GAIN = 1.4  # how far past the limit for hard bits a soft decoder works
# So many offsets get a proof, if their log-likelihood is within this of the best.
MOST_RIVALS, RIVAL_LAG = 10, 15.0
# The log-likelihood by which the best offset must lead, since a wrong one makes some checks false.
CLEAR_LEAD = 7.0
# A column is fixed if one value leads by so many deviations, or by this share of the frames.
FIXED_DEVIATIONS, FIXED_SHARE = 3.5, 0.7
LONGEST_HEADER = 4096  # bits before the first word of a row
TILE = 512  # offsets whose sums stay in the first cache


class Screen:
    """Rows of bits, each of which may hold a codeword at the same unknown offset."""

    def __init__(self, rows: Flags) -> None:
        rows = rows[:SCREENED_FRAMES]
        self._frames, self._span = rows.shape
        self._columns = transpose(pack(rows), self._span).T.copy()

    def by_light_checks(self, entry: Entry, budget: Budget) -> Doubles:
        """In standard deviations, for each offset."""
        checks = _light_checks(entry.mother or entry, LIGHT_CHECK_WORDS // len(self._columns))
        checks = shorten(checks, entry.sent_omitted) if entry.mother else checks
        scores = self._scores(self._columns, checks, 0, self._offsets(entry), budget)
        if scores.shape[1] >= entry.n:
            # Silence and idle frames raise every offset, and widen the scatter beyond that of chance.
            low, high = np.quantile(scores[:, :: 1 + entry.n // 256], (0.25, 0.75), axis=1, keepdims=True)
            scores = (scores - np.maximum(0, low - 1)) / np.maximum(1, high - low - 0.7)
        return scores.max(axis=0)

    def best_near(self, entry: Entry, peak: int, budget: Budget) -> list[int]:
        """The likeliest offsets. Most checks of a quasi-cyclic code hold a little off, so all must vote."""
        checks, reach = catalogue.sent_checks(catalogue.build(entry)), _reach(entry)
        offsets = np.unique(np.arange(peak - reach, peak + reach + 1) % self._offsets(entry))
        ranges = np.split(offsets, 1 + np.flatnonzero(np.diff(offsets) > 1))
        budget.spend(1e-5 * entry.n)  # for the proof that follows
        scores = [self._scores(self._columns, checks, int(part[0]), len(part), budget) for part in ranges]
        likelihoods = _as_likelihoods(np.hstack(scores))
        best = np.argsort(-likelihoods, kind="stable")[:MOST_RIVALS]
        return offsets[best[likelihoods[best] >= likelihoods.max() - RIVAL_LAG]].tolist()

    def likelihood(self, checks: Code, offset: int, budget: Budget) -> float:
        """The log-likelihood ratio of words at one offset. They may overhang the rows, where bits are 0."""
        before, after = max(0, -offset), max(0, offset + checks.width - self._span)
        columns = np.pad(self._denoised, ((0, 0), (before, after)))
        return float(_as_likelihoods(self._scores(columns, checks, offset + before, 1, budget))[0])

    def is_better_outside(self, entry: Entry, offset: int, budget: Budget) -> bool:
        """Whether the words clearly start a little off, where the rows do not hold all of them."""
        checks, last = catalogue.sent_checks(catalogue.build(entry)), self._span - entry.n
        near = (
            offset + sign * (1 << power) for power in range(_reach(entry).bit_length()) for sign in (1, -1)
        )
        outside = [self.likelihood(checks, other, budget) for other in near if not 0 <= other <= last]
        return bool(outside) and max(outside) >= self.likelihood(checks, offset, budget) + CLEAR_LEAD

    @cached_property
    def _denoised(self) -> Words:
        """Fixed columns without their errors. Otherwise a word would gain by leaving them out."""
        ones = weights(np.ascontiguousarray(self._columns.T))
        excess = min(FIXED_DEVIATIONS * np.sqrt(self._frames), FIXED_SHARE * self._frames)
        columns = self._columns.copy()
        columns[:, self._frames - 2 * ones >= excess] = 0
        columns[:, 2 * ones - self._frames >= excess] = pack(np.ones((1, self._frames), np.uint8)).T
        return columns

    def _offsets(self, entry: Entry) -> int:
        return min(self._span - entry.n + 1, max(entry.n, LONGEST_HEADER))

    def _scores(self, columns: Words, checks: Code, first: int, count: int, budget: Budget) -> Doubles:
        """With the checks voting together, and with each free to choose its sign."""
        budget.spend(2e-4 + 2e-10 * len(checks.columns) * len(self._columns) * count)
        even, odd, energy = _excesses(columns, self._frames, checks.starts, checks.columns, first, count)
        trials = checks.check_count * self._frames
        # Inverting the stream shifts the checks of odd weight. A scrambler shifts any, which leaves energy:
        # a chi-square, made normal by Wilson and Hilferty's cube root.
        variance = 2 / (9 * checks.check_count)
        scrambled = (np.cbrt(energy / trials) - 1 + variance) / np.sqrt(variance)
        return np.array([(even + np.abs(odd)) / np.sqrt(trials), scrambled])


def _reach(entry: Entry) -> int:
    """How many columns off a word can be and still meet many checks."""
    return max(8, entry.circulant_size // 2)


def _as_likelihoods(scores: Doubles) -> Doubles:
    return scores.max(axis=0).clip(0) ** 2 / 2


@cache
def _light_checks(entry: Entry, count: int) -> Code:
    made = entry.make()
    if not isinstance(made, Lifting):
        return Code.from_rows(sorted(made.rows, key=len)[:count], made.n)
    sent = made.as_sent()[0]
    rows = sorted(sent.rows, key=len)
    # Puncturing leaves heavy checks, so that more are needed at the noise where the code still decodes.
    energy = SCREENED_FRAMES * (1 - 2 * SOFT_GAIN * hard_limit(entry)) ** (2 * len(rows[0]))
    count = max(
        count,
        min(MOST_CHECKS, sent.z * sum(len(row) == len(rows[0]) for row in rows), int(WANTED_ENERGY / energy)),
    )
    shifts = np.unique(np.linspace(0, sent.z, count, endpoint=False).astype(int))
    return Lifting(rows[: -(-count // sent.z)], sent.z, sent.width).code(shifts)


def hard_limit(entry: Entry) -> float:
    """The bit error rate beyond which no code of this rate decodes hard bits: Shannon's limit."""
    bers = np.linspace(1e-6, 0.5, 500)
    return float(np.interp(1 - entry.k / entry.n, binary_entropy(bers), bers))


@kernel
def _excesses(
    bits: Words, frames: int, starts: NDArray[np.int32], columns: NDArray[np.int32], first: int, count: int
) -> Integers:
    """Frames that meet a check less those that break it: summed over even and odd checks, and squared."""
    totals = np.zeros((3, count), np.int64)
    sums, excess = np.empty(TILE, np.uint64), np.empty(TILE, np.int64)
    for tile in range(0, count, TILE):
        size = np.uint64(min(TILE, count - tile))  # unsigned indices need no wrapping, so the loops vectorise
        for check in range(len(starts) - 1):
            for i in range(size):
                excess[i] = frames
            for w in range(len(bits)):
                for i in range(size):
                    sums[i] = 0
                for edge in range(starts[check], starts[check + 1]):
                    column = np.uint64(first + tile + columns[edge])
                    for i in range(size):
                        sums[i] ^= bits[w, column + i]
                for i in range(size):
                    excess[i] -= 2 * popcount(sums[i])
            odd, place = (starts[check + 1] - starts[check]) & 1, np.uint64(tile)
            for i in range(size):
                totals[odd, place + i] += excess[i]
            for i in range(size):
                totals[2, place + i] += excess[i] * excess[i]
    return totals
