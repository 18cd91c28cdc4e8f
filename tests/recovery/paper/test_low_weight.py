import numpy as np

import plain_gf2 as plain
from blindfec.gf2.bits import multiply, pack, unpack
from blindfec.gf2.pivoting import eliminate_with_inverse
from blindfec.recovery.paper.low_weight import light_sums

ROWS, LENGTH, HEAVIEST = 12, 150, 20


def planted(rng):
    """Rows whose span hides three light words, and every sum of them with at most HEAVIEST ones."""
    basis = rng.integers(0, 2, (ROWS, LENGTH), np.uint8)
    basis[:3] = rng.random((3, LENGTH)) < 0.08
    mixer = np.tril(rng.integers(0, 2, (ROWS, ROWS)), -1) + np.eye(ROWS)
    matrix = plain.product(mixer.T, plain.product(mixer, basis))
    sums = unpack(np.arange(1, 1 << ROWS, dtype=np.uint64)[:, None], ROWS)
    return matrix, {tuple(row) for row in sums[plain.product(sums, matrix).sum(axis=1) <= HEAVIEST]}


def search(matrix, keys, rng):
    tableau, found = eliminate_with_inverse(pack(matrix), LENGTH), set()
    for _ in range(10):
        sums = light_sums(tableau, LENGTH, multiply(tableau.transition, keys)[:, 0], HEAVIEST, 30, rng)
        found |= set(map(tuple, unpack(sums, ROWS)))
        keys = keys ^ keys << np.uint64(7)  # other slots, and still linear
    assert np.array_equal(
        plain.product(unpack(tableau.transition, ROWS), matrix), unpack(tableau.reduced, LENGTH)
    )
    return found


def test_the_light_sums_are_those_of_an_exhaustive_search():
    rng = np.random.default_rng(0)
    matrix, expected = planted(rng)
    found = search(matrix, rng.integers(0, 1 << 64, (ROWS, 1), np.uint64), rng)
    assert found <= expected
    assert plain.rank(np.array(list(found))) == plain.rank(np.array(list(expected))) == 3


def test_a_sum_that_hashes_to_zero_is_not_returned():
    rng = np.random.default_rng(0)
    matrix, expected = planted(rng)
    known = min(expected)
    keys = rng.integers(0, 1 << 64, (ROWS, 1), np.uint64)
    keys[known.index(1)] ^= multiply(pack(np.array([known], np.uint8)), keys)[0]
    found = search(matrix, keys, rng)
    assert known not in found
    assert plain.rank(np.array([known, *found])) == 3
