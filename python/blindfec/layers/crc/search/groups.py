"""The small groups of frames whose differences are searched for a common factor."""

from collections import Counter

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.crc.search.sample import Sample

MOST_GROUPS = 3  # of frames: one group without an error is enough
GROUP_MULTIPLES = 3
TESTED_FRAMES = 24


def with_one_header(sample: Sample) -> list[int]:
    """The most frames that open alike, and so may have one length field. All, if they are too few."""
    size = min(len(sample.bits[index]) for index in sample.cleanest)
    rows = np.array([sample.bits[index][:size] for index in sample.cleanest])
    shares = rows.mean(axis=0)
    first = int(np.argmax(np.minimum(shares, 1 - shares) > 0.1))
    # A length's highest bits never change, so its last ones are within a byte of the first that does.
    for width in range(8, 3, -1):
        heads = [row[first : first + width].tobytes() for row in rows]
        head, count = Counter(heads).most_common(1)[0]
        if count > GROUP_MULTIPLES:
            return [index for index, other in zip(sample.cleanest, heads, strict=True) if other == head]
    return sample.cleanest


def alike_first(best: list[int], ends: Integers) -> list[int]:
    """The most reliable frames, each followed by up to three more of its length."""
    counts = Counter(ends[best].tolist())
    ranks: dict[int, list[int]] = {}
    for index in best:
        ranks.setdefault(int(ends[index]), []).append(index)
    runs = [
        alike[at : at + GROUP_MULTIPLES + 1]
        for alike in ranks.values()
        for at in range(0, len(alike), GROUP_MULTIPLES + 1)
    ]
    order = {index: rank for rank, index in enumerate(best)}
    runs.sort(key=lambda run: (counts[int(ends[run[0]])] < 2, -len(run), order[run[-1]]))
    return [index for run in runs for index in run]


def choose_groups(chosen: list[int], ends: Integers, likeliest: bool = False) -> tuple[list[list[int]], bool]:
    """Sets of frames to take the common factor of, and whether they must be compared across lengths.

    The `likeliest` layouts get more sets, in case each of the first has an error.
    """
    chosen = chosen[:TESTED_FRAMES]
    counts = Counter(ends[chosen].tolist())
    paired = [index for index in chosen if counts[int(ends[index])] > 1]
    groups, group = list[list[int]](), list[int]()
    for index in paired:
        group.append(index)
        if len(group) - len(set(ends[group].tolist())) == GROUP_MULTIPLES:
            groups, group = [*groups, group], []
    if len(groups) == 1 and len(paired) < 8:
        # Too few for a second group: leave out one frame at a time, in case it has an error.
        groups += [[index for index in paired if index != left][:4] for left in paired[3::-1]]
    if len(paired) == TESTED_FRAMES and likeliest:
        return groups, False
    if groups:
        return groups[: MOST_GROUPS if len(paired) >= 8 else 5], False
    if len(counts) == 1 or len(chosen) < 4:
        return [chosen] * (len(counts) == 1 and len(chosen) == 3), False
    return [chosen[at : at + 5] for at in range(0, len(chosen) - 3, 5)][:MOST_GROUPS], True
