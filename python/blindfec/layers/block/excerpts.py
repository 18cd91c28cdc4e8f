"""The parts of a capture that are worth a close look: the cleanest stretch, and frames that differ."""

import numpy as np

from blindfec.arrays import Bits, Flags, Floats, Integers
from blindfec.channel.best_frames import soft_reliability
from blindfec.channel.symbols import cut, spread
from blindfec.gf2.bits import pack
from blindfec.gf2.copies import originals_of

BLOCK = 512
MOST_SYMBOLS = 1 << 23
FEWEST_RANKED, MOST_RANKED = 256, 2048


class Cleanliness:
    """Finds where a stream is cleanest, so that noise before a signal or between bursts is passed over."""

    def __init__(self, stream: Floats) -> None:
        # A part of each block tells enough, and costs less.
        self._totals = np.append(0, np.cumsum(spread(cut(stream[:MOST_SYMBOLS], BLOCK)[:, : BLOCK // 8])))

    def cleanest(self, size: int) -> int:
        """Where the best `size` symbols start."""
        blocks = -(-size // BLOCK)
        sums = self._totals[blocks:] - self._totals[: max(0, len(self._totals) - blocks)]
        return BLOCK * int(np.argmin(sums)) if len(sums) else 0


def best_first(frames: Floats) -> Floats:
    """An even selection of the frames, the most reliable first."""
    count = max(FEWEST_RANKED, min(MOST_RANKED, MOST_SYMBOLS // 4 // frames.shape[1]))
    if len(frames) > count:
        frames = frames[np.linspace(0, len(frames) - 1, count).astype(int)]
    return frames[np.argsort(-np.nan_to_num(soft_reliability(frames), nan=-np.inf), kind="stable")]


def far_apart(bits: Bits | Flags, distance: int, most: int) -> Integers:
    """The first rows that differ from all taken before them in `distance` bits: idle frames count once."""
    originals = originals_of(pack(bits), distance - 1, most)
    return np.flatnonzero(originals == np.arange(len(bits)))[:most]
