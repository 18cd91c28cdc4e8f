"""The frames that a search for a check value looks at, and the prior chance of where it starts and ends."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blindfec.arrays import Bits, Doubles, Integers
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.ends import burst_ends

MOST_FRAMES = 256
SHORTEST, LONGEST = 16, 1 << 16  # bits of a frame
LONGEST_BURST = 1 << 13  # bits that are searched where a frame has no known end
END_DOUBT = 24  # bits by which a burst may outlast its estimated end
HEADER_BYTES = 8  # that a check may leave out
ANY_START, ANY_START_BITS = 160, 11.0
# Bits for an inverted polarity or a turned byte order, where an outer layer has settled them.
AGAINST_KNOWN_ORDER_BITS = 6.0


@dataclass(frozen=True, eq=False)
class Sample:
    """Some frames, in the order sent. `ends` are their lengths, or where their bursts seem to end."""

    frames: Frames
    ends: Integers
    context: Context

    @classmethod
    def of(cls, signal: Frames, context: Context) -> "Sample":
        usable = [frame for frame in signal.sure().frames[: 64 * MOST_FRAMES] if len(frame) >= SHORTEST]
        usable = [frame for frame in usable if signal.open_ended or len(frame) <= LONGEST]
        # Neighbours are often alike, so a long capture is sampled throughout.
        frames = replace(signal, frames=tuple(usable[:: max(1, len(usable) // MOST_FRAMES)][:MOST_FRAMES]))
        ends = (
            np.minimum(burst_ends(frames), LONGEST_BURST) if signal.open_ended and usable else frames.lengths
        )
        context.budget.spend(len(frames) * (6e-4 if signal.open_ended else 5e-5))
        return cls(frames, np.asarray(ends, np.int64), context)

    @cached_property
    def bits(self) -> list[Bits]:
        return [frame.bits for frame in self.frames]

    @cached_property
    def cleanest(self) -> list[int]:
        """The indices of distinct frames, those least likely to hold an error first."""
        weakest, distinct = dict[int, float](), dict[bytes, int]()
        for index, (frame, end) in enumerate(zip(self.frames, self.ends.tolist(), strict=True)):
            sizes = np.abs(frame.values[: end - 4 * self.frames.open_ended])
            if len(sizes) > SHORTEST // 2 and sizes.any():
                weakest[index] = np.exp(-12 * sizes / sizes.mean()).sum() if np.ptp(sizes) else 0.0
        for index in sorted(weakest, key=weakest.__getitem__):
            end = self.ends[index] - END_DOUBT // 3 * self.frames.open_ended
            distinct.setdefault(
                self.bits[index][: end & -8 if self.frames.open_ended else end].tobytes(), index
            )
        return list(distinct.values())

    @cached_property
    def order_is_known(self) -> bool:
        """Whether an outer layer has told the polarity and the bit order."""
        return any(layer.kind == "hdlc" or layer.form == "reed-solomon" for layer in self.context.outer)

    def polarity_bits(self, inverted: bool, payload: Bits | None = None) -> float:
        """The cost of a polarity. Zeros are commoner than ones, so a `payload` as received may sway it."""
        if self.order_is_known:
            return AGAINST_KNOWN_ORDER_BITS * inverted
        ones = 0.0 if payload is None else float(payload.mean()) - 0.5
        return 1.0 + (-ones if inverted else ones) * (abs(ones) > 0.1) + 0.01 * inverted

    @cached_property
    def start_bits(self) -> dict[int, float]:
        return start_bits(self.frames.starts)

    def varies_from(self, indices: list[int], start: int = 0) -> int:
        """The first bit from `start` in which these frames differ."""
        size = min(len(self.bits[index]) for index in indices)
        rows = np.array([self.bits[index][start:size] for index in indices])
        return start + int(np.append(np.ptp(rows, axis=0), 1).argmax())

    def end_bits(self, ends: Integers, nominal: int) -> Doubles:
        """The cost of each end, among those a whole number of bytes apart, where the frame's is `nominal`."""
        anywhere = 3 + np.log2(np.maximum(ends, 0) / 8 + 8)
        early = (nominal - ends) / 8
        if self.frames.open_ended:
            near = 1 + 2 * np.log2(1 + np.abs(early) + 2 * np.maximum(-early - 0.5, 0))
        else:
            near = np.where(early < 0, np.inf, np.where(early == 0, 0.5, 2 + 2 * np.log2(1 + np.abs(early))))
            anywhere = np.where(early < 0, np.inf, anywhere)
        return np.minimum(near, anywhere)


def start_bits(starts: tuple[int, ...]) -> dict[int, float]:
    """The cost of each bit at which a check or a scrambler may start, cheapest first."""
    costs = dict.fromkeys(range(ANY_START), ANY_START_BITS)
    for rank, origin in enumerate(starts):
        cost = rank_bits(rank) if len(starts) > 1 else 0.0
        for skipped in range(-min(2, origin // 8), HEADER_BYTES + 1):
            place, more = origin + 8 * skipped, 1.5 + rank_bits(abs(skipped)) if skipped else 0.5
            costs[place] = min(costs.get(place, math.inf), cost + more)
    return dict(sorted(costs.items(), key=lambda item: item[1]))


def rank_bits(rank: int) -> float:
    """The cost of the choice at this place in a list without end, counted from 0."""
    return math.log2((rank + 1) * (rank + 2))
