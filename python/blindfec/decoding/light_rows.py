"""Lighter and further checks of the same code, on which message passing works better."""

import numpy as np

from blindfec.arrays import Words
from blindfec.codes.light_words import light_words, lightest_basis, round_work
from blindfec.gf2.bits import weights

WORK_A_SEARCH = 0.02  # about seconds, which every start of a decoder pays
FEWEST_ROUNDS, MOST_ROUNDS = 2, 32
WORTHWHILE_GAIN = 0.01


def lightened(rows: Words) -> Words:
    """The lightest basis found, if that is much lighter than `rows`: a sparse code may come in dense form."""
    rng, best, before = np.random.default_rng(0), rows, np.inf
    while weights(best).mean() < (1 - WORTHWHILE_GAIN) * before:
        before = weights(best).mean()
        pool = np.vstack([best, _light_checks(best, weights(best).max() - 1, rng)])
        best = pool[lightest_basis(pool, np.bitwise_or.reduce(rows))]
    return best if weights(best).mean() < 0.9 * weights(rows).mean() else rows


def with_redundant_rows(rows: Words) -> Words:
    """`rows` and any other checks found that are no heavier than most, and close no cycle of length 4."""
    seen = {row.tobytes() for row in rows}
    for row in _light_checks(rows, int(np.quantile(weights(rows), 0.75)), np.random.default_rng(0)):
        if row.tobytes() not in seen and weights(rows & row).max() < 2:
            rows = np.vstack([rows, row])
        seen.add(row.tobytes())
    return rows


def _light_checks(rows: Words, heaviest: int, rng: np.random.Generator) -> Words:
    rounds = int(np.clip(WORK_A_SEARCH / round_work(rows), FEWEST_ROUNDS, MOST_ROUNDS))
    return light_words(rows, np.bitwise_or.reduce(rows), int(heaviest), rounds, rng)
