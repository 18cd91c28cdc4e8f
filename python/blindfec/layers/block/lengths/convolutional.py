"""Tell a convolutional code from a short block code: no place separates its checks."""

from fractions import Fraction

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.gf2.bits import pack
from blindfec.gf2.elimination import rank
from blindfec.layers.block.lengths.repeats import Repeat
from blindfec.layers.block.lengths.segments import Segments

LONGEST_STEP = 16  # symbols sent for one period of a puncturing pattern
LONGEST_SPAN = 160  # symbols from the first of a check to its last
MOST_CHECKS = 64
TESTED_WINDOWS = 4096
# Of the windows with the least doubt on a check, those of a code break it no more often than this.
MOST_FAILURES = 0.2


def convolutional_rate(segments: Segments, repeat: Repeat) -> Fraction | None:
    """The rate, if the checks are those of a convolutional code. Too few of them can only overstate it."""
    step = repeat.stride
    checks = [check for check in sorted(repeat.checks, key=np.ptp) if np.ptp(check) <= LONGEST_SPAN]
    if not 1 < step <= LONGEST_STEP:
        return None
    checks = [check for check in checks[:MOST_CHECKS] if _holds(segments, check, step)]
    if not checks:
        return None
    half = step * (2 + 2 * max(int(check[-1]) for check in checks) // step)
    matrix = _all_shifts(checks, step, 2 * half)
    whole = _rank(matrix)
    if any(_rank(matrix[:, :cut]) + _rank(matrix[:, cut:]) == whole for cut in range(half, half + step)):
        return None
    redundancy = _rank(_all_shifts(checks, step, 2 * half + step)) - whole
    return Fraction(step - redundancy, step) if 0 < redundancy < step else None


def _holds(segments: Segments, check: Integers, step: int) -> bool:
    places = segments.windows(step, 0, int(check[-1]) + 1, TESTED_WINDOWS)[:, None] + check
    clean = places[np.argsort(segments.doubts[places].sum(axis=1), kind="stable")[: len(places) // 2]]
    ones = np.bitwise_xor.reduce(segments.bits[clean], axis=1).sum()
    return min(ones, len(clean) - ones) < MOST_FAILURES * len(clean)


def _all_shifts(checks: list[Integers], step: int, width: int) -> Bits:
    blocks = []
    for check in checks:
        shifts = np.arange(0, width - check[-1], step)
        block = np.zeros((len(shifts), width), np.uint8)
        block[np.arange(len(shifts))[:, None], shifts[:, None] + check] = 1
        blocks.append(block)
    return np.vstack(blocks)


def _rank(matrix: Bits) -> int:
    return rank(pack(matrix), matrix.shape[1])
