"""Find short words by the rank of the windows that lie at one stride, pooled over frames and neighbours."""

import numpy as np

from blindfec.arrays import Flags, Integers
from blindfec.gf2.bits import lowest_one
from blindfec.jit import inline, kernel

SPARE_ROWS = 18  # beyond a window's width; all must fit the 63 bits of a mask
FEWEST_DEPENDENT = 8


@kernel
def short_codes(windows: Integers, sure: Flags, depth: int, width: int, starts: Integers) -> Integers:
    """For each start, the length n of a word that begins there and then `width` + 1 basis vectors, or zeros.

    `windows[frame, place]` holds a 1 and then `width` bits at the stride `depth`, lowest bit first. Those
    that are `sure` are taken first. The basis is reduced, and indexed by its pivots, so vector 0 is a word.
    """
    found = np.zeros((len(starts), width + 2), np.int64)
    rows, basis, sums = np.empty(64, np.int64), np.empty(64, np.int64), np.empty(64, np.int64)
    for index, start in enumerate(starts):
        basis[:] = 0
        count, rank, clean = 0, 0, 0
        for wanted in (True, False):
            for frame in range(len(windows)):
                for place in range(start, start + depth):
                    row = windows[frame, place]
                    if sure[frame, place] != wanted or count == width + SPARE_ROWS or rank > width:
                        continue
                    left, used = _reduced(row, 1 << count, basis, sums)
                    if left:
                        rank += 1
                    elif (rows[:count] == row).any():
                        continue
                    else:
                        clean |= used  # a row with an error is in no dependency
                    rows[count] = row
                    count += 1
                if count == width + SPARE_ROWS or rank > width:
                    break
            if count - rank >= FEWEST_DEPENDENT:
                break
        if count - rank < FEWEST_DEPENDENT or rank > width:
            continue
        basis[:] = 0
        for row in range(count):
            if clean >> row & 1:
                _reduced(rows[row], 0, basis, sums)
        for pivot in range(width, 0, -1):
            for other in range(pivot):
                if basis[pivot] and basis[other] >> pivot & 1:
                    basis[other] ^= basis[pivot]
        # A reduced basis of words side by side falls into blocks, and the first block is the first word.
        reach, n = basis[1], 1
        while reach >> n + 1:
            n += 1
            reach |= basis[n]
        if reach == (2 << n) - 2:
            found[index, 0] = n
            found[index, 1:] = basis[: width + 1]
    return found


@inline
def _reduced(row: int, used: int, basis: Integers, sums: Integers) -> tuple[int, int]:
    """What is left of a row, which then joins the basis, and a mask of the rows that were added up."""
    while row:
        pivot = lowest_one(np.uint64(row))
        if not basis[pivot]:
            basis[pivot], sums[pivot] = row, used
            break
        row, used = row ^ basis[pivot], used ^ sums[pivot]
    return row, used
