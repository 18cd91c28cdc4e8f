"""Keep the most reliable frames of a stream of any length, in bounded memory."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats

MOST_SYMBOLS = 1 << 26  # that a search gets: 256 MiB, of which it makes a few working copies
# The LLR of a typical symbol near a bit error rate of 2e-2. The ranking hardly depends on it.
TYPICAL_LLR = 8.0


def soft_reliability(frames: Floats) -> Floats:
    """Minus the expected errors of each frame, at its own scale, so that loud junk ranks low."""
    sizes = np.abs(frames)
    with np.errstate(all="ignore"):
        sizes *= -TYPICAL_LLR / sizes.mean(axis=1, keepdims=True)
        return -np.exp(sizes, out=sizes).sum(axis=1)


def weakest_symbol(frames: Floats) -> Floats:
    """The smallest magnitude in each frame, which EDCSDAR's threshold t1 selects by."""
    return np.abs(frames).min(axis=1)


class BestFrames:
    """The best `capacity` frames of `n` symbols among all that were pushed. Of equals, the earliest stay.

    `seen` counts the frames pushed. Not thread-safe.
    """

    def __init__(self, n: int, capacity: int, method: str = "auto") -> None:
        self._score = weakest_symbol if method == "edcsdar" else soft_reliability
        self._frames = np.empty((capacity, n), np.float32)  # pages are taken only as they fill
        self._scores = np.empty(capacity, np.float32)
        self._arrivals = np.empty(capacity, np.int64)
        self.seen = 0

    def __len__(self) -> int:
        return min(self.seen, len(self._frames))

    def push(self, frames: Floats) -> None:
        """Offer frames, one a row. They are copied."""
        scores = np.nan_to_num(self._score(frames), nan=float(np.finfo(np.float32).min))
        free = min(len(frames), len(self._frames) - len(self))
        self._store(np.arange(len(self), len(self) + free), np.arange(free), frames, scores)
        if free < len(frames):
            better = free + np.flatnonzero(scores[free:] > self._scores.min())
            better = better[np.argsort(-scores[better], kind="stable")][: len(self._frames)]
            if len(better):
                worst = np.argpartition(self._scores, len(better) - 1)[: len(better)]
                worst = worst[np.argsort(self._scores[worst])]
                wins = scores[better] > self._scores[worst]
                self._store(worst[wins], better[wins], frames, scores)
        self.seen += len(frames)

    def frames(self) -> Floats:
        """A copy of the frames kept, in the order in which they came."""
        return self._frames[np.argsort(self._arrivals[: len(self)])]

    def _store(self, slots: NDArray[np.intp], rows: NDArray[np.intp], frames: Floats, scores: Floats) -> None:
        self._frames[slots] = frames[rows]
        self._scores[slots] = scores[rows]
        self._arrivals[slots] = self.seen + rows
