"""Adaptive belief propagation for a dense H (Jiang and Narayanan), with ordered-statistics reprocessing.

Each iteration reduces H so that the least reliable columns hold a single one, tries the codewords that
differ from the received word in at most two other columns, and takes a damped step of min-sum.
A codeword costs the magnitudes of the symbols that it contradicts, and the cheapest is kept.
"""

import math

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Floats, Integers, Steps, Words
from blindfec.gf2.bits import lowest_one
from blindfec.jit import inline, kernel

DAMPING = 0.06
PAIRED_COLUMNS = 32  # the weakest outside the pivots, which are also flipped in pairs


@kernel
def adapt(
    checks: Words,
    rank: int,
    steps: Steps,
    iterations: int,
    enough: Integers,
    costs: Integers,
    words: Bits,
    counts: NDArray[np.int32],
) -> None:
    """Replace `words` and `costs` where a cheaper codeword is found. A frame stops at a cost of `enough`.

    Column j of H, which has full `rank`, is `checks[:, j]`. Erasures that H cannot fill give a cost of -1.
    """
    depth, n = checks.shape
    reduced, syndrome = np.empty((depth, n + 1), np.uint64), n
    masks, unused = np.empty(n + 1, np.uint64), np.empty(depth, np.uint64)
    order, sizes, pivots, free = (
        np.empty(n, np.int64),
        np.empty(n, np.int64),
        np.empty(rank, np.int64),
        np.empty(n - rank, np.int64),
    )
    beliefs, rows = np.empty(n, np.float32), np.empty((rank, 3), np.float32)
    for frame in range(len(steps)):
        clean = True
        for w in range(depth):
            total = np.uint64(0)
            for j in range(n):
                reduced[w, j] = checks[w, j]
                total ^= checks[w, j] if steps[frame, j] > 0 else np.uint64(0)
            reduced[w, syndrome] = total
            clean &= total == 0
        for j in range(n):
            order[j], sizes[j], beliefs[j] = j, abs(steps[frame, j]), steps[frame, j]
            clean &= sizes[j] > 0
        if clean:
            costs[frame] = 0
            for j in range(n):
                words[frame, j] = steps[frame, j] > 0
        for iteration in range(iterations):
            if costs[frame] <= max(enough[frame], 0):
                break
            if iteration:
                _pass_messages(reduced, beliefs, rows)
            _sort(order, beliefs)
            _reduce(reduced, order, pivots, free, masks, unused)
            counts[frame] += 1
            if not iteration and len(free) and not sizes[free[0]]:
                costs[frame] = -1
                break
            cost, first, second = _reprocess(reduced, sizes, pivots, free, costs[frame])
            if cost < costs[frame]:
                costs[frame] = cost
                for j in range(n):
                    words[frame, j] = (steps[frame, j] > 0) ^ (j == first) ^ (j == second)
                for row in range(rank):
                    words[frame, pivots[row]] ^= _syndrome_after(
                        reduced, row >> 6, first, second
                    ) >> np.uint64(row & 63) & np.uint64(1)


@kernel
def _sort(order: Integers, beliefs: Floats) -> None:
    """Shell's sort by magnitude: quick on the nearly sorted order of the last iteration."""
    gap = len(order)
    while gap > 1:
        gap = max(1, gap * 3 // 10)
        for end in range(gap, len(order)):
            column, place = order[end], end
            while place >= gap and abs(beliefs[order[place - gap]]) > abs(beliefs[column]):
                order[place] = order[place - gap]
                place -= gap
            order[place] = column


@kernel
def _reduce(
    reduced: Words, order: Integers, pivots: Integers, free: Integers, masks: Words, unused: Words
) -> None:
    """Pivot on the earliest columns of `order` that allow it, and list the others in `free`."""
    found = passed = 0
    for w in range(len(unused)):
        unused[w] = ~np.uint64(0)
    for column in order:
        pivot_word = 0 if found < len(pivots) else len(unused)
        while pivot_word < len(unused) and not reduced[pivot_word, column] & unused[pivot_word]:
            pivot_word += 1
        if pivot_word == len(unused):
            free[passed] = column
            passed += 1
            continue
        position = lowest_one(reduced[pivot_word, column] & unused[pivot_word])
        bit = np.uint64(1) << np.uint64(position)
        unused[pivot_word] ^= bit
        pivots[64 * pivot_word + position] = column
        found += 1
        for j in range(len(masks)):
            masks[j] = ~np.uint64(0) if reduced[pivot_word, j] & bit else np.uint64(0)
        for w in range(len(unused)):
            others = reduced[w, column] ^ (bit if w == pivot_word else np.uint64(0))
            if others:
                for j in range(len(masks)):
                    reduced[w, j] ^= masks[j] & others


@inline
def _syndrome_after(reduced: Words, w: int, first: int, second: int) -> np.uint64:
    """One word of the syndrome after flipping two columns, where -1 is none."""
    word = reduced[w, reduced.shape[1] - 1]
    word ^= reduced[w, first] if first >= 0 else np.uint64(0)
    return word ^ (reduced[w, second] if second >= 0 else np.uint64(0))


@kernel
def _reprocess(
    reduced: Words, sizes: Integers, pivots: Integers, free: Integers, bound: int
) -> tuple[int, int, int]:
    """The least cost below `bound`, and the free columns to flip for it. The pivots clear what is left."""
    best = bound, -1, -1
    for outer in range(-1, len(free)):
        first = free[outer] if outer >= 0 else -1
        for inner in range(-1, outer if 0 < outer < PAIRED_COLUMNS else 0):
            second = free[inner] if inner >= 0 else -1
            cost = (sizes[first] if first >= 0 else 0) + (sizes[second] if second >= 0 else 0)
            for w in range(len(reduced)):
                word = _syndrome_after(reduced, w, first, second)
                while word and cost < best[0]:
                    cost += sizes[pivots[64 * w + lowest_one(word)]]
                    word &= word - np.uint64(1)
            if cost < best[0]:
                best = cost, first, second
    return best


@kernel
def _pass_messages(reduced: Words, beliefs: Floats, rows: Floats) -> None:
    """One flooding step. `rows` holds each check's two smallest magnitudes and the product of its signs."""
    for row in range(len(rows)):
        rows[row, 0], rows[row, 1], rows[row, 2] = math.inf, 127, 1
    for j in range(len(beliefs)):
        size, sign = abs(beliefs[j]), np.float32(-1 if beliefs[j] > 0 else 1)
        for w in range(len(reduced)):
            word = reduced[w, j]
            while word:
                row = 64 * w + lowest_one(word)
                rows[row, 1] = min(rows[row, 1], max(rows[row, 0], size))
                rows[row, 0] = min(rows[row, 0], size)
                rows[row, 2] *= sign
                word &= word - np.uint64(1)
    for j in range(len(beliefs)):
        size, agreement = abs(beliefs[j]), np.float32(0)
        for w in range(len(reduced)):
            word = reduced[w, j]
            while word:
                row = 64 * w + lowest_one(word)
                agreement += rows[row, 2] * rows[row, 1 if size == rows[row, 0] else 0]
                word &= word - np.uint64(1)
        beliefs[j] += DAMPING * (agreement if beliefs[j] > 0 else -agreement)
