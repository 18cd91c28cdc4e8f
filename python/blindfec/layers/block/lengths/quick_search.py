"""A search of a few milliseconds for any check that repeats at one stride.

Windows a stride apart are the frames. The cleanest frames and columns are eliminated, and sums of up to
three remaining columns are matched on further frames (Stern's idea, with one list). A hit only
says where to search: no row of H is taken from it unverified.
"""

import math

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import pack, popcount, transpose, unpack, weights
from blindfec.gf2.elimination import identity, reduce_in_place
from blindfec.jit import kernel
from blindfec.layers.block.lengths.segments import COIN_TOSS, Segments

KEY_FRAMES = 14  # frames on which sums must cancel exactly; their bits index a table
# Frames kept out of the elimination, and the failures among them that chance stays under once in 2 ** 32.
TESTS = ((128, 28), (64, 7), (40, 1))
FEWEST_FRAMES = 8 + KEY_FRAMES + TESTS[-1][0]
MOST_FRAMES = 4096
MOST_TRIPLED = 900  # rows whose pairs are all tried, in about a millisecond
MOST_HITS = 96
LIGHT_SHARE = 10  # a light search eliminates one frame for this many columns
MOST_SKEW = 0.45  # a column whose share of ones is further than this from a half counts as fixed
# A convolutional or short code needs a window of several strides.
SHORTEST_OVERLAP = 80


@kernel
def _column_doubts(doubts: NDArray[np.uint8], starts: Integers, width: int) -> NDArray[np.uint32]:
    totals = np.zeros(width, np.uint32)
    for start in starts:
        row = doubts[start : start + width]
        for j in range(width):
            totals[j] += row[j]
    return totals


@kernel
def _row_doubts(doubts: NDArray[np.uint8], starts: Integers, mask: NDArray[np.uint8]) -> NDArray[np.uint32]:
    totals = np.zeros(len(starts), np.uint32)
    for i in range(len(starts)):
        row, total = doubts[starts[i] : starts[i] + len(mask)], np.uint32(0)
        for j in range(len(mask)):
            total = np.uint32(total + (row[j] & mask[j]))
        totals[i] = total
    return totals


@kernel
def _match(keys: Integers, low: Words, high: Words, allowed: int, tripled: int, most: int) -> Integers:
    """Sets of up to three rows whose keys cancel and whose test words nearly do, padded with -1.

    A row is used for one set only, so that no set is the sum of two others.
    """
    found, count = np.full((most, 3), -1, np.int64), 0
    latest = np.full(1 << KEY_FRAMES, -1, np.int32)
    earlier = np.full(len(keys), -1, np.int32)
    free = np.ones(len(keys), np.bool_)
    for i in range(len(keys)):
        partner = latest[keys[i]]
        while partner >= 0 and popcount(low[i] ^ low[partner]) + popcount(high[i] ^ high[partner]) > allowed:
            partner = earlier[partner]
        alone = keys[i] == 0 and popcount(low[i]) + popcount(high[i]) <= allowed
        if alone or partner >= 0:
            found[count, 0], found[count, 1], free[i] = i, -1 if alone else partner, False
            count += 1
            if count == most:
                return found
        else:
            earlier[i], latest[keys[i]] = latest[keys[i]], i
    for i in range(min(len(keys), tripled) if count < 8 else 0):
        for j in range(i):
            third = latest[keys[i] ^ keys[j]]
            while third > i and free[i] and free[j]:
                failures = popcount(low[i] ^ low[j] ^ low[third]) + popcount(high[i] ^ high[j] ^ high[third])
                if failures <= allowed:
                    found[count, 0], found[count, 1], found[count, 2], free[i] = i, j, third, False
                    count += 1
                    if count == most:
                        return found
                third = earlier[third]
    return found[:count]


def quick_search_work(stride: int, light: bool = False) -> float:
    """About the seconds that one search takes."""
    width = stride + max(stride, SHORTEST_OVERLAP)
    return 5e-4 + 5e-7 * width if light else 5e-4 + 1e-6 * width + 3e-10 * width**2


def quick_search(
    segments: Segments, stride: int, rng: np.random.Generator, light: bool = False
) -> list[Integers]:
    """Checks seen at this stride, as places in a segment. A `light` search finds only sparse ones."""
    overlap = int(max(stride, SHORTEST_OVERLAP) * rng.uniform(0.3, 1))
    width = min(stride + overlap, segments.longest)
    phase = int(rng.integers(min(stride, segments.longest - width + 1)))
    starts = segments.windows(stride, phase, width, MOST_FRAMES)
    if len(starts) < FEWEST_FRAMES or width < 2:
        return []
    tests, allowed = next((t for t in TESTS if 3 * t[0] <= len(starts)), TESTS[-1])
    starts, columns, m = _select(
        segments, starts, width, KEY_FRAMES + tests, width // LIGHT_SHARE + 64 if light else width, rng
    )
    by_column = transpose(pack(segments.rows(starts, width)), width)[columns]
    # Fixed columns would fill the list of hits, and say nothing of a code.
    varied = np.abs(weights(by_column) / len(starts) - 0.5) < MOST_SKEW
    columns = columns[varied]
    by_column = np.vstack([pack(np.ones((1, len(starts)), np.uint8)), by_column[varied]])
    if not len(_sums(by_column.copy(), m, tests, allowed)[1]):
        return []
    # Only now is it worth recording which columns each row has come to hold.
    rows, sums = _sums(np.hstack([by_column, identity(len(by_column))]), m, tests, allowed)
    records = np.vstack([rows, np.zeros_like(rows[:1])])[:, by_column.shape[1] :]
    members = unpack(np.bitwise_xor.reduce(records[sums], axis=1), len(by_column))[:, 1:]
    return [phase + np.sort(columns[row != 0]) for row in members if row.sum() > 1]


def _select(
    segments: Segments, starts: Integers, width: int, spare: int, most: int, rng: np.random.Generator
) -> tuple[Integers, Integers, int]:
    """Frames and columns, cleanest first, and how many of the frames to eliminate."""
    totals = segments.doubt_before[starts + width] - segments.doubt_before[starts]
    totals = totals * rng.uniform(0.9, 1.1, len(starts)) + rng.random(len(starts))
    order = np.argsort(totals)
    errors_a_column = np.cumsum(totals[order]) * (math.log(2) / COIN_TOSS / width)
    m = int(np.searchsorted(errors_a_column, math.exp(rng.uniform(-1.0, 0.4))))
    if rng.random() < 0.25 or np.ptp(totals) < 2:  # hard bits show no errors, and a heavy check bears few
        m = int(min(m, width) * math.exp(rng.uniform(-2, 0.3)))
    m = min(max(m, 8), most + 1, len(starts) - spare)
    starts, kept = starts[order[: 4 * m + spare]], min(width, 10 * m + 64)
    for last in (kept == width, True):
        doubts = _column_doubts(segments.doubts, starts[: m + KEY_FRAMES], width)
        columns = np.argsort((doubts + 40.0) * rng.uniform(0.85, 1.15, width))[:kept]
        if last:
            break
        mask = np.zeros(width, np.uint8)
        mask[columns] = 255
        starts = starts[np.argsort(_row_doubts(segments.doubts, starts, mask), kind="stable")]
    return starts[: m + spare], columns, m


def _sums(by_column: Words, m: int, tests: int, allowed: int) -> tuple[Words, Integers]:
    """The rows that vanish on the first `m` frames, and the sets of them that vanish on the rest."""
    rows = by_column[len(reduce_in_place(by_column, m)) :]
    later = unpack(rows[:, m >> 6 : (m >> 6) + 4], (m & 63) + KEY_FRAMES + tests)[:, m & 63 :]
    keys, tested = pack(later[:, :KEY_FRAMES])[:, 0], pack(later[:, KEY_FRAMES:])
    high = tested[:, 1].copy() if tests > 64 else np.zeros(len(rows), np.uint64)
    low = tested[:, 0].copy()
    tripled = MOST_TRIPLED * (len(rows) < 2 * MOST_TRIPLED)  # among more rows, few triples would be tried
    return rows, _match(keys.astype(np.int64), low, high, allowed, tripled, MOST_HITS)
