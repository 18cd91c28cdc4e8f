"""The part of a capture that a search gets: all of it, or the most useful part that fits in memory."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.best_frames import MOST_SYMBOLS, BestFrames
from blindfec.layers.block.words.framer import Framer
from blindfec.layers.block.words.framing import Framing

OPENING_SHARE = 8  # beside the best frames, a stretch of this share of the bound is kept


@dataclass(frozen=True)
class Excerpt:
    """`stretch` is the start of the capture. `best` holds frames chosen from all of it, if it was long."""

    stretch: Floats
    best: Floats | None = None
    note: str | None = None


def take_excerpt(
    chunks: Iterable[Floats],
    n: int | None = None,
    offset: int = 0,
    method: str = "auto",
    *,
    until: Callable[[], bool] = lambda: False,
    bound: int = MOST_SYMBOLS,
) -> Excerpt:
    """Read once. Give `n` only where frames lie back to back from `offset` and the rest may be consumed."""
    stream = iter(chunks)
    held, count = [], 0
    for chunk in stream:
        held.append(chunk)
        count += len(chunk)
        if count > bound:
            break
    stretch = held[0] if len(held) == 1 else np.concatenate([np.empty(0, np.float32), *held])
    del held
    if count <= bound:
        return Excerpt(stretch)
    if n is None:
        return Excerpt(stretch[:bound], note=f"searched the first {bound:,} symbols of a longer capture")
    keeper = BestFrames(n, max(1, bound // n), method)
    pieces = iter(np.array_split(stretch[offset:], 64))
    stretch = stretch[: bound // OPENING_SHARE].copy()
    for frames in map(Framer(Framing(n, n)).push, chain(pieces, stream)):
        keeper.push(frames)
        if late := until():
            break
    read = f"the first {keeper.seen:,} frames, all that time allowed" if late else f"{keeper.seen:,} frames"
    return Excerpt(stretch, keeper.frames(), f"searched the most reliable {len(keeper):,} of {read}")
