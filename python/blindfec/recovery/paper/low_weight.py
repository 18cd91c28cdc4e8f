"""Canteaut and Chabaud's search for light sums of rows, which three of the baselines share."""

import math

import numpy as np

from blindfec.arrays import Doubles, Integers, Words
from blindfec.gf2.bits import get_bit, popcount
from blindfec.gf2.pivoting import Tableau, exchange_pivot
from blindfec.jit import kernel

# Above this many rows the lists of pairs outgrow the cache, and p is 1.
_MOST_ROWS_FOR_PAIRS = 700


def light_sums(
    tableau: Tableau,
    length: int,
    cosets: Words,
    heaviest: float,
    iterations: int,
    rng: np.random.Generator,
) -> Words:
    """Sums of `tableau.transition`'s rows whose sum in `tableau.reduced` has at most `heaviest` ones.

    Each iteration exchanges one pivot, in place, splits the rows in two halves, and tries the sums of up to
    p rows from each half that vanish on a window of l of the `length` columns. `cosets` is a linear hash of
    each row; sums whose hash is 0 are not wanted, and of those with one hash only the lightest is.
    """
    count = len(tableau.pivots)
    free = np.setdiff1d(np.arange(length), tableau.pivots)
    if not count or not len(free):
        return tableau.transition[:0]
    carried = np.column_stack([tableau.transition, cosets])
    found = np.zeros((4 * count + 1, carried.shape[1]), np.uint64)
    size = _list_size(count)
    _iterate(
        Tableau(tableau.reduced, carried, tableau.pivots),
        free,
        count <= _MOST_ROWS_FOR_PAIRS,
        np.empty((size, 3), np.int64),
        np.empty(1 << min(size.bit_length() + 1, len(free)), np.int64),
        rng.random((iterations, count + 2 + size.bit_length() + 1)),
        found,
        np.full(len(found), math.floor(heaviest) + 1),
    )
    tableau.transition[:] = carried[:, :-1]
    return np.ascontiguousarray(found[found[:, -1] != 0, :-1])


def iteration_work(count: int, length: int) -> float:
    """About the seconds of one iteration on `count` rows."""
    return 2e-6 + _list_size(count) * (1.2e-8 + 4e-12 * length) + count * (5e-8 + 6e-12 * length)


def _list_size(count: int) -> int:
    half = (count + 1) // 2
    return 1 + (half * (half + 1) // 2 if count <= _MOST_ROWS_FOR_PAIRS else half)


@kernel
def _iterate(
    tableau: Tableau,
    free: Integers,
    pairs: bool,
    entries: Integers,
    heads: Integers,
    draws: Doubles,
    found: Words,
    found_weights: Integers,
) -> None:
    """`heads` and `entries` (two rows and the next entry) chain the first half's sums by their window."""
    reduced, _, pivots = tableau
    count, window = len(pivots), popcount(np.uint64(len(heads) - 1))
    order, keys = np.empty(count, np.int64), np.zeros(count + 1, np.int64)
    for draw in draws:
        place, start = int(draw[0] * len(free)), int(draw[1] * count)
        for step in range(count):
            row = (start + step) % count
            leaving = pivots[row]
            if exchange_pivot(tableau, row, free[place]):
                free[place] = leaving
                break
        for i in range(window):
            other = i + int(draw[2 + count + i] * (len(free) - i))
            free[i], free[other] = free[other], free[i]

        # A row that is light alone is kept, and left out: it would collide with all its kind.
        listed = 0
        for row in range(count):
            if _keep_if_light(tableau, (row, -1, -1, -1), found, found_weights):
                continue
            keys[row] = 0
            for i in range(window):
                keys[row] |= np.int64(get_bit(reduced[row], free[i])) << i
            other = int(draw[2 + listed] * (listed + 1))
            order[listed] = order[other]
            order[other] = row
            listed += 1

        # Row -1 stands for no row, and has key 0.
        half, size = listed // 2, 0
        heads[:] = -1
        for i in range(half):
            for j in range(i + 1 if pairs else 1):
                a, b = order[i], order[j - 1] if j else -1
                key = keys[a] ^ keys[b]
                entries[size, 0], entries[size, 1], entries[size, 2] = a, b, heads[key]
                heads[key] = size
                size += 1
        tries_left = 4 * len(entries)  # near-clean frames make nearly every sum collide
        for i in range(half, listed):
            for j in range(i - half + 1 if pairs else 1):
                a, b = order[i], order[half + j - 1] if j else -1
                entry = heads[keys[a] ^ keys[b]]
                while entry >= 0 and tries_left:
                    _keep_if_light(
                        tableau, (a, b, entries[entry, 0], entries[entry, 1]), found, found_weights
                    )
                    entry = entries[entry, 2]
                    tries_left -= 1


@kernel
def _keep_if_light(
    tableau: Tableau, rows: tuple[int, int, int, int], found: Words, found_weights: Integers
) -> bool:
    """Keep the sum of `rows` if it is the lightest of its slot. True also for a sum that is not wanted."""
    reduced, carried, _ = tableau
    a, b, c, d = rows
    with_b, with_c, with_d = np.uint64(-(b >= 0)), np.uint64(-(c >= 0)), np.uint64(-(d >= 0))
    coset = carried[a, -1] ^ (carried[b, -1] & with_b) ^ (carried[c, -1] & with_c) ^ (carried[d, -1] & with_d)
    if not coset:
        return True
    weight, first, second, third, fourth = 0, reduced[a], reduced[b], reduced[c], reduced[d]
    for w in range(len(first)):
        weight += popcount(first[w] ^ (second[w] & with_b) ^ (third[w] & with_c) ^ (fourth[w] & with_d))
    slot = np.int64(coset % np.uint64(len(found) - 1))
    if weight < found_weights[slot]:
        found_weights[slot] = weight
        for w in range(found.shape[1]):
            found[slot, w] = (
                carried[a, w] ^ (carried[b, w] & with_b) ^ (carried[c, w] & with_c) ^ (carried[d, w] & with_d)
            )
    return weight < found_weights[-1]  # the last slot is never filled, and so holds the threshold
