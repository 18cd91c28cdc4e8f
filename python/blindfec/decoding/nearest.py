"""Search for the nearest codeword, part by part, and judge whether it is near enough to believe.

Reprocessing always finds some codeword. Chernoff's bound counts the error patterns that cost no more than
it does, and one pattern in 2 ** rank is a codeword by chance. The log of that chance is the judge.
"""

import math

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Doubles, Flags, Floats, Integers, Steps
from blindfec.codes.code import Code
from blindfec.codes.encoder import any_codeword
from blindfec.decoding.adaptive import adapt
from blindfec.decoding.parts import Part, split
from blindfec.jit import kernel

SURE, BELIEVABLE = -5.0, -2.0  # to stop searching, and to claim success
# The bound is loose by about this much: a perfect code reaches it at the errors that it corrects.
PLAUSIBLE = 1.5
MOST_ITERATIONS = 20
WORK_A_FRAME = 1 << 21  # entries of H times iterations: a few milliseconds
WORK_A_CALL = 1 << 26
SLOPES = np.geomspace(0.02, 4, 32)
LOG_PATTERNS = np.log1p(np.exp(-np.arange(129)[:, None] * SLOPES)).astype(np.float32)


class Nearest:
    """A search for nearest codewords. `frames_at_once` take a fraction of a second at worst."""

    def __init__(self, code: Code, iterations: int | None = None) -> None:
        self._parts = [(part, iterations or _iterations(part)) for part in split(code)]
        work = sum(part.columns.size * part.rank * count for part, count in self._parts)
        self.frames_at_once = 1 + WORK_A_CALL // (1 + work)
        self._codeword = any_codeword(code)

    def improve(self, steps: Steps, words: Bits, found: Flags) -> tuple[Flags, NDArray[np.int32]]:
        """Put nearer codewords in `words`, of which those `found` are codewords already.

        Returns success and iterations. A part with no plausible codeword stays as it was.
        """
        success, counts = np.ones(len(words), bool), np.zeros(len(words), np.int32)
        for part, iterations in self._parts:
            copies, n = part.columns.shape
            codeword = self._codeword[part.columns]
            received = (steps.take(part.columns, axis=1) * (1 - 2 * codeword.view(np.int8))).reshape(-1, n)
            best = (words.take(part.columns, axis=1) ^ codeword).reshape(-1, n)
            believed, taken = _search(part, iterations, received, best, found.repeat(copies))
            words[:, part.columns] = best.reshape(-1, copies, n) ^ codeword
            success &= believed.reshape(-1, copies).all(axis=1)
            counts = np.maximum(counts, taken.reshape(-1, copies).max(axis=1))
        return success, counts


def _iterations(part: Part) -> int:
    """The first is as good as maximum likelihood where the checks are few."""
    return max(1, min(part.rank // 4, MOST_ITERATIONS, WORK_A_FRAME // (part.rank * part.columns.shape[1])))


def _search(
    part: Part, iterations: int, received: Steps, best: Bits, found: Flags
) -> tuple[Flags, NDArray[np.int32]]:
    # Few checks cannot make any word sure, so success asks less of them.
    success_chance = float(np.interp(part.rank, (20, 40), (PLAUSIBLE, BELIEVABLE)))
    budgets = part.rank * math.log(2) + np.array([SURE, success_chance, PLAUSIBLE])
    sure, believable, plausible = _largest_costs(received, budgets, SLOPES, LOG_PATTERNS)
    costs, counts = np.maximum(plausible, 0) + 1, np.zeros(len(received), np.int32)
    if found.any():
        costs = np.where(found, (np.abs(received) * (best != (received > 0))).sum(axis=1), costs)
    adapt(part.checks, part.rank, received, iterations, sure, costs, best, counts)
    return (costs >= 0) & (found | (costs <= believable)), counts


@kernel
def _largest_costs(
    received: Steps,
    budgets: Doubles,
    slopes: Doubles,
    log_patterns: Floats,
) -> Integers:
    """For each budget and frame, a cost that at most exp(budget) error patterns stay within, or -1."""
    costs, totals = np.empty((len(budgets), len(received)), np.int64), np.empty(len(slopes), np.float32)
    for frame in range(len(received)):
        for s in range(len(totals)):
            totals[s] = 0
        for step in received[frame]:
            terms = log_patterns[abs(np.int64(step))]
            for s in range(len(totals)):
                totals[s] += terms[s]
        for b in range(len(budgets)):
            largest = -1.0
            for s in range(len(totals)):
                largest = max(largest, (budgets[b] - totals[s]) / slopes[s])
            costs[b, frame] = math.floor(largest)
    return costs
