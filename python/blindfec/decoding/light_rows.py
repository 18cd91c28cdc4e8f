"""Lighter and further checks of the same code, on which message passing works better.

A light check shows as a row of the reduced H whenever just one of its columns is a pivot. So a few
reductions with the columns in random order turn a dense form of a sparse code back into the sparse one,
and find the redundant rows that a basis left out. Both ignore constants, which any one codeword restores.
"""

from collections.abc import Iterator

import numpy as np

from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import Words, from_supports, supports, weights
from blindfec.gf2.elimination import echelon

REDUCTIONS_A_ROUND = 8
MOST_ROUNDS = 50
WORTHWHILE_GAIN = 0.01


def lightened(rows: Words, width: int) -> Words:
    """The lightest basis found, if that is much lighter than `rows`, and otherwise `rows`."""
    rng, best = np.random.default_rng(0), rows
    for _ in range(MOST_ROUNDS):
        before = weights(best).mean()
        pool = np.vstack([best, *_reductions(best, width, weights(best).max() - 1, rng)])
        pool = pool[np.argsort(weights(pool), kind="stable")]
        best = pool[Basis(width).add(pool)]
        if weights(best).mean() >= (1 - WORTHWHILE_GAIN) * before:
            break
    return best if weights(best).mean() < 0.9 * weights(rows).mean() else rows


def with_redundant_rows(rows: Words, width: int) -> Words:
    """`rows` and any other checks found that are no heavier than most, and close no cycle of length 4."""
    seen = {row.tobytes() for row in rows}
    for found in _reductions(rows, width, int(np.quantile(weights(rows), 0.75)), np.random.default_rng(0)):
        for row in found:
            if row.tobytes() not in seen and weights(rows & row).max() < 2:
                rows = np.vstack([rows, row])
            seen.add(row.tobytes())
    return rows


def _reductions(rows: Words, width: int, heaviest: int, rng: np.random.Generator) -> Iterator[Words]:
    """The rows up to the `heaviest` weight of several reduced forms."""
    starts, columns = supports(rows)
    sizes = np.diff(starts)
    degrees = np.bincount(columns[np.repeat(sizes <= 2 * np.median(sizes), sizes)], minlength=width)
    for attempt in range(REDUCTIONS_A_ROUND):
        # The columns of a missing row lie in few checks, so every other order puts such columns last.
        order = np.argsort(rng.random(width) - attempt % 2 * degrees).astype(np.int32)
        reduced, _ = echelon(from_supports(starts, np.argsort(order).astype(np.int32)[columns], width), width)
        light_starts, light_columns = supports(reduced[weights(reduced) <= heaviest])
        yield from_supports(light_starts, order[light_columns], width)
