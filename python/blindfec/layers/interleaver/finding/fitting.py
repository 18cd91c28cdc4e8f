"""Settle an interleaver's start and size, by how well a known check holds across its rows' ends."""

import math
from collections.abc import Generator, Iterable
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.layers.interleaver.blocks import BlockInterleaver, Permutation, StepInterleaver
from blindfec.layers.interleaver.finding.screens import Check

PERIODS = (2, 3, 4)  # of a check, in bits: codes of rate 1/2, 1/3, 2/3 and 1/4
LATEST_START = 288  # symbols of header
SAMPLE_SYMBOLS = 1 << 15
LEAST_HOLD = 0.15  # the mean soft syndrome, about what a check of ten taps keeps at 9% errors
WORK_PER_PRODUCT = 1e-9
WORK_PER_SHAPE = 1e-4
SHAPES_AT_ONCE = 64


class Fit(NamedTuple):
    """`blocks` of `shape` follow one another from `start`. `hold` is the check's mean soft syndrome."""

    score: float
    hold: float
    start: int
    shape: Permutation
    blocks: int


class ShapeFitter:
    def __init__(self, frames: Floats, check: Check, budget: Budget) -> None:
        frames = frames[: max(4, SAMPLE_SYMBOLS // frames.shape[1])]
        size = np.median(np.abs(frames[:, :256])) or 1
        self._columns = np.ascontiguousarray(np.tanh(3 * frames / size).T, np.float32)
        self._taps, self._budget = check.taps, budget

    def fit(self, start: int, seen: Permutation, starts: list[int]) -> Generator[None, None, list[Fit]]:
        """The best shapes like the one under which the check was `seen`. Empty if it holds in none."""
        length, best = len(self._columns), self._weigh(start, seen)
        if isinstance(seen, BlockInterleaver):
            rows = seen.rows
            sizes = [
                (first, columns) for first in starts for columns in range(2, (length - first) // rows + 1)
            ]
            best = yield from self._best(best, rows, sizes)
            # A wrong start still leaves the block's end, or the size of repeated blocks, about right.
            assert isinstance(best.shape, BlockInterleaver)
            columns, end = best.shape.columns, best.start + len(best.shape.order())
            firsts = range(min(LATEST_START, length // 2))
            sizes = [(first, (end - first) // rows + more) for first in firsts for more in (-1, 0, 1)]
            best = yield from self._best(best, rows, sizes + [(first, columns) for first in firsts])
            steps = [
                (first, StepInterleaver(length - first, rows))
                for first in starts
                if math.gcd(length - first, rows) == 1
            ]
            best = max([best, *(self._weigh(*step) for step in steps)], key=lambda fit: fit.score)
        if best.hold < LEAST_HOLD:
            return []
        if isinstance(best.shape, StepInterleaver):  # a convolutional code backwards is one too
            size = best.shape.length
            return [best, best._replace(shape=StepInterleaver(size, size - best.shape.step))]
        return [best]

    def _best(self, best: Fit, rows: int, sizes: Iterable[tuple[int, int]]) -> Generator[None, None, Fit]:
        for count, (start, columns) in enumerate(sizes):
            if columns > 1 and start + rows * columns <= len(self._columns):
                best = max(
                    best, self._weigh(start, BlockInterleaver(rows, columns)), key=lambda fit: fit.score
                )
            if count % SHAPES_AT_ONCE == 0:
                yield None
        return best

    def _weigh(self, start: int, shape: Permutation) -> Fit:
        """With as many blocks as make the check's sum most significant."""
        block = shape.order()
        firsts = np.arange(start, len(self._columns) - len(block) + 1, len(block))
        ordered = self._columns[(firsts[:, None] + block).ravel()]
        count = max(0, len(ordered) - self._taps[-1])
        products = ordered[:count].copy()
        for tap in self._taps[1:]:
            products *= ordered[tap : tap + count]
        self._budget.spend(WORK_PER_SHAPE + WORK_PER_PRODUCT * products.size * len(self._taps))
        syndromes, best = products.mean(axis=1), Fit(0.0, 0.0, start, shape, 1)
        ends = np.arange(1, len(firsts) + 1) * len(block) - self._taps[-1]
        for period in PERIODS:
            sums = np.abs(syndromes[: count - count % period].reshape(-1, period).cumsum(axis=0))
            counts = (ends // period).clip(1)
            if len(sums):
                totals = sums[counts - 1].max(axis=1)
                last = int((totals / np.sqrt(counts)).argmax())
                fit = Fit(
                    totals[last] / counts[last] ** 0.5, totals[last] / counts[last], start, shape, last + 1
                )
                best = max(best, fit, key=lambda fit: fit.score)
        return best
