"""Settle an interleaver's start and size, by how well a known check holds across its rows' ends."""

import math
from collections.abc import Generator, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.budget import Budget
from blindfec.layers.interleaver.blocks import BlockInterleaver, Permutation, StepInterleaver
from blindfec.layers.interleaver.finding.screens import Check

PERIODS = (2, 3, 4)  # of a check, in bits: codes of rate 1/2, 1/3, 2/3 and 1/4
LATEST_START = 288  # symbols of header
SAMPLE_SYMBOLS = 1 << 15
LEAST_HOLD = 0.15  # the mean soft syndrome, about what a check of ten taps keeps at 9% errors
WORD_PERIODS, EVEN_HOLD = (2, 3, 4, 5, 7), 0.4  # the check keeps this share of it at every phase of these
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
    period: int = 2
    phase: int = 0

    def checks(self, taps: tuple[int, ...]) -> list[Integers]:
        """The symbols of each check, counted from `start`."""
        order = repeated(self.shape, 0, self.blocks * len(self.shape.order()))
        return list(order[np.arange(self.phase, len(order) - taps[-1], self.period)[:, None] + taps])


def repeated(shape: Permutation, start: int, stop: int) -> Integers:
    """The order of as many blocks as fit."""
    block = shape.order()
    return (np.arange(start, stop - len(block) + 1, len(block))[:, None] + block).ravel()


class ShapeFitter:
    def __init__(self, frames: Floats, check: Check, budget: Budget) -> None:
        frames = frames[: max(4, SAMPLE_SYMBOLS // frames.shape[1])]
        size = np.median(np.abs(frames[:, :256])) or 1
        self._columns = np.ascontiguousarray(np.tanh(3 * frames / size).T, np.float32)
        self._taps, self._budget = check.taps, budget

    def fit(self, start: int, seen: Permutation, starts: list[int]) -> Generator[None, None, list[Fit]]:
        """The best shapes like the one under which the check was `seen`. Empty if it holds in none."""
        length, fits = len(self._columns), [self._weigh(start, seen)]
        if isinstance(seen, BlockInterleaver):
            rows = seen.rows
            rough = yield from self.best_block(rows, product(starts, range(2, length // rows + 1)))
            # A wrong start still leaves the block's end, or the size of repeated blocks, about right.
            size, first = len((rough or fits[0]).shape.order()), (rough or fits[0]).start
            firsts = range(min(LATEST_START, length // 2))
            sizes = [
                (place, (first + size - place) // rows + more) for place in firsts for more in (-1, 0, 1)
            ]
            fine = yield from self.best_block(rows, {*sizes, *product(firsts, [size // rows])})
            whole_frames = (place for place in starts if math.gcd(length - place, rows) == 1)
            fits += filter(None, (rough, fine))
            fits += [self._weigh(place, StepInterleaver(length - place, rows)) for place in whole_frames]
        best = max(fits, key=_score)
        if best.hold < LEAST_HOLD or not self._holds_evenly(best):
            return []
        if isinstance(best.shape, StepInterleaver):  # a convolutional code backwards is one too
            size = best.shape.length
            phase = (size - best.phase - self._taps[-1]) % best.period
            backwards = best._replace(shape=StepInterleaver(size, size - best.shape.step), phase=phase)
            mirrored = tuple(self._taps[-1] - tap for tap in reversed(self._taps))
            is_backwards = self._hold_at_start(backwards, mirrored) > self._hold_at_start(best, self._taps)
            return [backwards, best] if is_backwards else [best, backwards]
        return [best]

    def _hold_at_start(self, fit: Fit, taps: tuple[int, ...]) -> float:
        """The mean hold of the checks that reach back to before the word, where the register held zeros.

        Symbol 0 stays first, so the wrong way round puts it among the tail, and these checks fail.
        """
        ordered = self._columns[fit.start + fit.shape.order()]
        firsts = range(fit.phase - fit.period, -taps[-1] - 1, -fit.period)
        holds = [
            abs(ordered[[first + tap for tap in taps if first + tap >= 0]].prod(axis=0).mean())
            for first in firsts
        ]
        return float(np.mean(holds)) if holds else 0.0

    def _holds_evenly(self, fit: Fit) -> bool:
        """A short block code's check holds only once a word, and its interleaving is found with the code."""
        syndromes = self._columns[fit.start + np.array(fit.checks(self._taps))].prod(axis=1).mean(axis=1)
        syndromes *= np.sign(syndromes.sum())
        means = (syndromes[first::step].mean() for step in WORD_PERIODS for first in range(step))
        return len(syndromes) > WORD_PERIODS[-1] and all(mean > EVEN_HOLD * fit.hold for mean in means)

    def best_block(self, rows: int, sizes: Iterable[tuple[int, int]]) -> Generator[None, None, Fit | None]:
        """Among these starts and numbers of columns."""
        fits = []
        for count, (start, columns) in enumerate(sorted(sizes)):
            if columns > 1 and start + rows * columns <= len(self._columns):
                fits.append(self._weigh(start, BlockInterleaver(rows, columns)))
            if count % SHAPES_AT_ONCE == 0:
                yield None
        return max(fits, key=_score, default=None)

    def _weigh(self, start: int, shape: Permutation) -> Fit:
        """With as many blocks as make the check's sum most significant."""
        ordered, size = self._columns[repeated(shape, start, len(self._columns))], len(shape.order())
        count = max(0, len(ordered) - self._taps[-1])
        products = ordered[:count].copy()
        for tap in self._taps[1:]:
            products *= ordered[tap : tap + count]
        self._budget.spend(WORK_PER_SHAPE + WORK_PER_PRODUCT * products.size * len(self._taps))
        syndromes, best = products.mean(axis=1), Fit(0.0, 0.0, start, shape, 1)
        ends = np.arange(size, len(ordered) + 1, size) - self._taps[-1]
        for period in PERIODS:
            sums = np.abs(syndromes[: count - count % period].reshape(-1, period).cumsum(axis=0))
            counts = (ends // period).clip(1)
            if len(sums):
                scores = sums[counts - 1] / np.sqrt(counts)[:, None]
                last, phase = divmod(int(scores.argmax()), period)
                score = float(scores[last, phase])
                best = max(
                    best,
                    Fit(score, score / counts[last] ** 0.5, start, shape, last + 1, period, phase),
                    key=_score,
                )
        return best


def _score(fit: Fit) -> float:
    return fit.score
