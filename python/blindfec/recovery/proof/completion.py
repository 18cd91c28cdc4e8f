"""Whether any check is missing: none is when rightly decoded frames span all that the table allows.

Wrongly decoded frames could fill that span too, so the posteriors must make that unlikely.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Words
from blindfec.budget import Budget
from blindfec.channel.reliability import error_chances
from blindfec.codes.light_words import light_words, round_work
from blindfec.gf2.bits import multiply, pack, transpose, weights
from blindfec.gf2.elimination import echelon, rank
from blindfec.recovery.evidence import SAFETY_BITS, SoftFrames
from blindfec.recovery.observing.observations import CAUTION, frames_to_judge
from blindfec.recovery.observing.repeats import SHORTEST
from blindfec.recovery.pool_cache import Beliefs
from blindfec.recovery.proof.audit import Audit
from blindfec.recovery.proof.elimination import (
    SPARE_FRAMES,
    elimination_work,
    relations,
    turned_differences,
)
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import add_constants

# The highest chance, given the posteriors, that wrong frames hide a check from a result called complete.
MISS_CHANCE = 1e-3
_MOST_SETS = 6


@dataclass(frozen=True, eq=False)
class Completion:
    """The outcome of the test for missing checks: none is missing if it is `proven`.

    Of the `examined` frames, `decoded` surely satisfy the table, which leaves `dimension`.

    `verified` words are proven on those frames, and `candidates` are for the received frames to judge.
    """

    proven: bool = False
    by_dimension: bool = False
    by_symmetry: bool = False
    examined: int = 0
    decoded: int = 0
    dimension: int = 0
    verified: Words = field(default_factory=lambda: np.zeros((0, 0), np.uint64))
    candidates: Words = field(default_factory=lambda: np.zeros((0, 0), np.uint64))


def examine(
    beliefs: Beliefs,
    table: Table,
    signatures: Words,
    symmetry: Symmetry | None,
    audit: Audit | None,
    budget: Budget,
) -> Completion:
    """Test for missing checks on the decoded frames, and on their images where those are too few."""
    examination = _Examination(beliefs, table, signatures, audit, budget)
    result = examination.plainly()
    if result.proven or len(result.verified) or not (symmetry and _is_built_on(table, symmetry)):
        return result
    return examination.with_images(symmetry) if result.decoded < 2 * result.dimension + 64 else result


def _is_built_on(table: Table, symmetry: Symmetry) -> bool:
    """Whether the checks still missing can be trusted to share the symmetry.

    A plain sum over bytes has many symmetries that the rest of its code lacks. So the table must look like
    a designed code: large circulants, and every column in use, in two checks on average.
    """
    if (
        symmetry.size < 8
        or table.rank < 2
        or (symmetry.size < table.n and table.rank < 2 * symmetry.size - 2)
    ):
        return False
    covered = np.bitwise_or.reduce(table.rows) & table.varying
    dense_enough = table.row_weights.sum() >= 2 * int(weights(table.varying[None])[0])
    return bool(dense_enough and (covered == table.varying).all() and symmetry.closes(table))


class _Examination:
    def __init__(
        self, beliefs: Beliefs, table: Table, signatures: Words, audit: Audit | None, budget: Budget
    ) -> None:
        self.table, self.signatures, self.audit, self.budget = table, signatures, audit, budget
        n = self.n = table.n
        self.free = np.setdiff1d(
            np.flatnonzero(~table.columns.fixed), echelon(table.rows & table.varying, n)[1]
        )
        llrs = beliefs.llrs if beliefs.success.all() else beliefs.llrs[beliefs.success]
        doubts = error_chances(llrs).sum(axis=1)
        order = np.lexsort([doubts, np.flatnonzero(beliefs.success) >= beliefs.distinct])
        order = order[doubts[order] < 1][: max(frames_to_judge(n), 2 * n)]
        self.llrs, self.doubts = llrs[order], doubts[order]
        self.distinct = int(np.sum(np.flatnonzero(beliefs.success)[order] < beliefs.distinct))
        self.frames = pack(self.llrs > 0)
        self.nothing = Completion(examined=len(beliefs.llrs), decoded=len(order), dimension=len(self.free))
        budget.spend(3e-4 + 3e-9 * llrs.size + elimination_work(table.rank, n) / 2)

    def plainly(self) -> Completion:
        """Disjoint sets of frames must each span what is left, until wrong ones can hardly be the cause."""
        dimension, start, miss = len(self.free), 0, 1.0
        size = dimension + 1 + SPARE_FRAMES
        for _ in range(_MOST_SETS):
            frames = self.frames[start : start + size]
            spare = len(frames) - dimension - 1
            if (spare < 0 and (start or len(frames) > 2048)) or self.distinct < SAFETY_BITS:
                break
            by_column = transpose(add_constants(frames, self.n, 1), self.n + 1)
            found = relations(by_column, len(frames), np.append(self.n, self.free), spare)
            self.budget.spend(elimination_work(dimension, len(frames)))
            if len(found.pivots) == len(frames) and spare < 0:
                break
            exact, nearly = self._unknown(found.exact), self._unknown(found.nearly)
            # Real traffic nearly obeys many relations. Those that cleaned frames break are not missing.
            nearly = nearly[~self.audit.refutes(nearly)] if self.audit else nearly
            if len(exact) or len(nearly):
                # A frame that alone adds a dimension is wrong, or a sign that the span is still growing.
                settled = found.lone_frames <= 3 * self.doubts[start : start + size].sum() + 2 + size / 200
                surplus = min(len(frames), self.distinct - start) - len(found.pivots)
                result, explained = self._try(exact, nearly, max(0, surplus) * settled)
                if len(exact) and not len(result.verified) and start + size < len(self.frames):
                    self.nothing, size = result, 3 * size
                    continue
                if len(exact) or not explained:
                    return result
            wrong = float(self.doubts[start + found.pivots].sum())
            miss *= min(1.0, wrong * wrong / 2 if spare > 63 else wrong)
            if miss <= MISS_CHANCE:
                return replace(self.nothing, proven=self._varied_enough())
            if wrong > 2 * dimension:
                break
            start += size
        return self.nothing

    def with_images(self, symmetry: Symmetry) -> Completion:
        """The same test on the frames' images, of which far fewer frames give enough."""
        size, start, miss = math.ceil(len(self.free) / symmetry.size) + 24, 0, 1.0
        for _ in range(_MOST_SETS):
            frames = self.frames[start : start + size]
            if (len(frames) - 1) * symmetry.size < len(self.free):
                break
            images, share = turned_differences(frames, symmetry, self.table.rows)
            if (len(frames) - 1) * symmetry.size * share < len(self.free) + 8 * symmetry.size * (share < 0.9):
                size *= 2
                continue
            count = 64 * images.shape[1]
            self.budget.spend(elimination_work(len(self.free), count))
            # The rank alone takes half as long as the relations, and there are seldom any.
            is_short = rank(images[self.free], count) < len(self.free)
            if is_short and len(exact := self._unknown(relations(images, count, self.free, 0).exact)):
                return replace(self.nothing, candidates=self._lightened(exact))
            miss *= min(1.0, float(self.doubts[start : start + size].sum()))
            if miss <= MISS_CHANCE:
                return replace(self.nothing, proven=True, by_symmetry=True)
            if self.budget.stop.is_set() or self.budget.seconds_left <= 0:  # a set may take many seconds
                break
            start += size
        return self.nothing

    def _unknown(self, words: Words) -> Words:
        return words[multiply(words, self.signatures[:, None])[:, 0] != 0]

    def _try(self, exact: Words, nearly: Words, surplus: int) -> tuple[Completion, bool]:
        """Judge relations on all the decoded frames. They are explained if none of them can be a check."""
        words = np.concatenate([exact, nearly])
        verifier = Verifier(self.llrs[: self.distinct] * np.float32(CAUTION), self.table.columns)
        outcome = verifier.verify(words, len(self.free) + verifier.margin if surplus else 0.0)
        self.budget.spend(3e-9 * self.llrs.size + verifier.work(words))
        verified = outcome.words[outcome.accepted & (surplus > 0)]
        if not len(verified) and surplus > SAFETY_BITS + 4 and len(exact):
            # Frames of rank r fall short of their code's span with a chance below 2^-(frames - r).
            lenient = verifier.verify(exact, 0.0)
            flawless = (verifier.soft_frames.agreements(lenient.words) >= 0).all(axis=1)
            verified = lenient.words[lenient.accepted & flawless]
        if len(verified) and self.distinct < len(self.llrs):
            failures = SoftFrames(self.llrs[self.distinct :]).failure_rates(verified)[0]
            verified = verified[failures <= 2 * self.doubts[self.distinct :].mean() + 2e-3]
        if self.audit:
            verified = verified[~self.audit.refutes(verified)]
        if len(verified):
            return replace(self.nothing, verified=verified), False
        # A word that fails on a tenth of the surest frames is no check, and one that fails less may be.
        sure = verifier.soft_frames.agreements(outcome.words, max(64, self.distinct // 2))
        doubtful = outcome.words[
            (outcome.accepted | outcome.unproven | outcome.suspect) & ((sure < 0).mean(axis=1) < 0.1)
        ]
        candidates = np.concatenate([self._lightened(doubtful), doubtful[:16]])
        return replace(self.nothing, candidates=candidates), not len(doubtful)

    def _lightened(self, words: Words) -> Words:
        """Heavy words have little evidence on the received frames, so light ones stand in for them."""
        if not len(words):
            return words
        span = np.concatenate([self.table.rows, words])
        rounds = int(np.clip(0.02 / round_work(span), 2, 16))
        self.budget.spend(rounds * round_work(span))
        rng = np.random.default_rng(self.table.rank)
        light = self._unknown(light_words(span, self.table.varying, self.n // 4, rounds, rng))
        return light[np.argsort(weights(light & self.table.varying), kind="stable")[: 32 + len(words)]]

    def _varied_enough(self) -> bool:
        """Short frames are not cleared of repeats, and a few messages sent often span a false code."""
        dimension = len(self.free)
        if self.n >= SHORTEST or not self.table.rank:
            return True
        sure: NDArray[np.uint64] = self.frames[self.doubts < 0.1, 0]
        return len(np.unique(sure)) >= min(0.75 * 2**dimension, dimension + 8)
