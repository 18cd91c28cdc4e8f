"""Clean-submatrix selection: frames and columns chosen in turn, so that few errors lie where they cross."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Doubles, Floats, Integers
from blindfec.jit import kernel
from blindfec.recovery.sources.pool import Pool

# Further rounds of frames and columns in turn leave the submatrix no cleaner.
_ALTERNATIONS = 1
MOST_ROWS = 1 << 17
_NOISE_SIZE = 2 * MOST_ROWS
# Drawn once: a trial reads it from a random place.
_NOISE = np.random.default_rng(0).random(_NOISE_SIZE, np.float32)
_NO_STRATA = np.zeros(0, np.int64), np.zeros(0, np.float32)
_SCORE_LEVELS = 256


class Dither(NamedTuple):
    """The random factors that make each trial choose another submatrix.

    Each row's cost is multiplied by up to 1 + `rows`, and all images of a frame by up to 1 + `frames`.

    The best submatrix may hide an error, and must not be the only one ever tried. Uniform factors give
    the least cost for a given overlap of two trials.
    """

    rows: float
    frames: float


def select(
    pool: Pool, frames: int, spare: int, columns: int, dither: Dither, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """The cleanest `frames` rows and `spare` more, and the cleanest `columns`, each cleanest first."""
    # Decoding cleans the columns of the known checks, but the missing checks lie elsewhere too. So a
    # column that is noisy in every frame is held back only so far.
    excess = frames * (pool.column_means - pool.column_means.min())
    uneven = np.maximum(0, excess - np.float32((0.4 + 0.6 * rng.random()) / pool.unit))
    return _select(
        pool.costs,
        pool.costs_by_column,
        pool.bonuses * np.float32(1 / pool.unit) + uneven,
        *((pool.strata.of_columns, pool.strata.shares) if pool.strata else _NO_STRATA),
        pool.group,
        frames,
        min(frames + spare, len(pool.costs)),
        columns,
        1 + columns * pool.floor / pool.unit,
        *dither,
        0.3 * dither.rows**0.5 / pool.unit,
        _NOISE,
        rng.integers(0, _NOISE_SIZE // 2, 3),
    )


def error_rates(pool: Pool, columns: Integers) -> Floats:
    """For each row, the mean chance of an error on `columns`."""
    return pool.floor + pool.unit / len(columns) * _totals(pool.costs_by_column, columns)


def selection_work(rows: int, n: int, frames: Integers, columns: Integers) -> Doubles:
    byte = 2.5e-11 if rows * n < 1 << 23 else 5e-11
    sums = np.multiply(byte, rows * columns + frames * n)
    return 2e-5 + (_ALTERNATIONS + 1) * (sums + 3e-9 * (rows + n)) + 1.2e-7 * (frames + columns)


@kernel
def _sum_rows(matrix: Bits, rows: Integers, totals: Floats, partial: NDArray[np.uint16]) -> None:
    for j in range(len(totals)):
        totals[j] = 0
    for start in range(0, len(rows), 256):  # 256 bytes cannot overflow 16 bits
        for j in range(len(totals)):
            partial[j] = 0
        stop = min(start + 256, len(rows))
        fours = start + (stop - start) // 4 * 4
        for i in range(start, fours, 4):
            a, b, c, d = matrix[rows[i]], matrix[rows[i + 1]], matrix[rows[i + 2]], matrix[rows[i + 3]]
            for j in range(len(totals)):
                partial[j] += np.uint16(a[j]) + np.uint16(b[j]) + np.uint16(c[j]) + np.uint16(d[j])
        for i in range(fours, stop):
            a = matrix[rows[i]]
            for j in range(len(totals)):
                partial[j] += np.uint16(a[j])
        for j in range(len(totals)):
            totals[j] += partial[j]


@kernel
def _lowest(scores: Floats, count: int, ordered: bool) -> Integers:
    """The places of the `count` lowest scores, by bisection on their bit patterns, which vectorises."""
    keys = scores.view(np.int32)
    low, high = np.int64(0), np.int64(0x7F800000)
    while low < high:
        middle = np.int32((low + high) >> 1)
        below = np.int32(0)
        for j in range(len(keys)):
            below = np.int32(below + np.int32(keys[j] <= middle))
        if below == count:
            low = high = np.int64(middle)
        elif below > count:
            high = np.int64(middle)
        else:
            low = np.int64(middle) + 1
    places = np.empty(count + 1, np.int64)
    filled = 0
    for j in range(len(keys)):
        if keys[j] < low:
            places[filled] = j
            filled += 1
    for j in range(len(keys) if filled < count else 0):
        if keys[j] == low and filled < count:
            places[filled] = j
            filled += 1
    if ordered:
        for i in range(count):
            places[i] |= np.int64(keys[places[i]]) << 32
        places[:count].sort()
        for i in range(count):
            places[i] &= 0xFFFFFFFF
    return places[:count]


@kernel
def _stratify(scores: Floats, strata: Integers, shares: Floats) -> None:
    """Replace each score by its rank in its stratum, over the stratum's share. Near ties go as they come."""
    if not len(strata):
        return
    lows, highs = np.full(len(shares), np.inf, np.float32), np.zeros(len(shares), np.float32)
    for j, stratum in enumerate(strata):
        if stratum >= 0:
            lows[stratum], highs[stratum] = min(lows[stratum], scores[j]), max(highs[stratum], scores[j])
    scales = (_SCORE_LEVELS - 1) / (highs - lows + np.float32(1e-6))
    ranks = np.zeros((len(shares), _SCORE_LEVELS + 1), np.int32)
    for j, stratum in enumerate(strata):
        if stratum >= 0:
            scores[j] = int((scores[j] - lows[stratum]) * scales[stratum])
            ranks[stratum, int(scores[j]) + 1] += 1
    for row in ranks:
        for level in range(_SCORE_LEVELS):
            row[level + 1] += row[level]
    for j, stratum in enumerate(strata):
        if stratum >= 0:
            ranks[stratum, int(scores[j])] += 1
            scores[j] = ranks[stratum, int(scores[j])] / shares[stratum]
        else:
            scores[j] = 1e30


@kernel
def _totals(matrix: Bits, rows: Integers) -> Floats:
    totals = np.empty(matrix.shape[1], np.float32)
    _sum_rows(matrix, rows, totals, np.empty(len(totals), np.uint16))
    return totals


@kernel
def _select(
    costs: Bits,
    costs_by_column: Bits,
    bonuses: Floats,
    strata: Integers,
    shares: Floats,
    group: int,
    frames: int,
    returned: int,
    columns: int,
    row_floor: float,
    row_dither: float,
    frame_dither: float,
    column_dither: float,
    noise: Floats,
    places: Integers,
) -> tuple[Integers, Integers]:
    height, n = costs.shape
    partial = np.empty(max(height, n), np.uint16)
    row_scores, factors = np.empty(height, np.float32), np.empty(height, np.float32)
    column_scores, offsets = np.empty(n, np.float32), np.empty(n, np.float32)
    row_noise, start_noise, column_noise = noise[places[0] :], noise[places[1] :], noise[places[2] :]
    for i in range(height):
        factors[i] = np.float32(1) + np.float32(row_dither) * row_noise[i]
    # An unseen error is in every image of its frame, so the images also rise and fall together.
    for frame in range(height // group if group > 1 else 0):
        images = factors[frame * group : (frame + 1) * group]
        for i in range(len(images)):
            images[i] *= np.float32(1 + frame_dither * column_noise[n + frame])
    lift = bonuses.max() + np.float32(1)  # keeps the scores positive
    for j in range(n):
        column_scores[j] = start_noise[j] + np.float32(bonuses[j] < 0)
        offsets[j] = lift - bonuses[j] + np.float32(column_dither) * column_noise[j]
    _stratify(column_scores, strata, shares)
    chosen = _lowest(column_scores, columns, False)
    for alternation in range(_ALTERNATIONS + 1 if columns < n else 1):
        last = alternation == _ALTERNATIONS or columns == n
        _sum_rows(costs_by_column, chosen, row_scores, partial)
        for i in range(height):
            row_scores[i] = (row_scores[i] + np.float32(row_floor)) * factors[i]
        rows = _lowest(row_scores, returned if last else frames, last)
        _sum_rows(costs, rows[:frames], column_scores, partial)
        for j in range(n):
            column_scores[j] += offsets[j]
        _stratify(column_scores, strata, shares)
        chosen = _lowest(column_scores, columns, last)
    return rows, chosen
