"""Code recovery by the Canteaut-Chabaud algorithm, and its revision: the paper's Appendix A-B and A-C."""

import math

import numpy as np

from blindfec.arrays import Words
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.pivoting import Tableau, eliminate_with_inverse
from blindfec.recovery.paper.low_weight import iteration_work, light_sums
from blindfec.recovery.paper.table import DualWordTable


def canteaut_chabaud(table: DualWordTable) -> None:
    """The plain method. It needs n independent frames, so it fails where a check holds on every frame."""
    tableau = _eliminate_frames(table)
    if len(tableau.pivots) == len(tableau.reduced):
        _find_light_syndromes(table, tableau)
    else:
        table.obstacle = "These frames hold no n independent ones. The revised method does not need them."


def revised_canteaut_chabaud(table: DualWordTable) -> None:
    """Take the words that hold on every frame, then search the n_s dimensions that are left."""
    reduced, transition, pivots = _eliminate_frames(table)
    rank = len(pivots)
    table.verify(_without_constants(transition[rank:], table.n))
    _find_light_syndromes(table, Tableau(reduced[:rank], transition[:rank], pivots))


def _eliminate_frames(table: DualWordTable) -> Tableau:
    """Algorithm 1 on X^T, with a row of ones below it for the checks that equal 1."""
    table.search.budget.spend(3e-10 * table.n**2 * (1 + table.test_count / 2000))
    ones = pack(np.ones((1, table.test_count), np.uint8))
    return eliminate_with_inverse(np.vstack([table.test_columns, ones]), table.test_count)


def _without_constants(sums: Words, n: int) -> Words:
    """The words of rows of the transition matrix. The verifier finds their constants again."""
    return pack(unpack(sums, n))


def _find_light_syndromes(table: DualWordTable, tableau: Tableau) -> None:
    """Steps 3 to 6, for `options.eliminations` exchanges of one frame."""
    search, n, frames, rows = table.search, table.n, table.test_count, len(tableau.pivots)
    heaviest = frames / 2 - math.sqrt(frames * n * math.log(2) / 2)
    if heaviest < 0:
        table.obstacle = f"No word can pass the threshold T on fewer than {2 * n * math.log(2):.0f} frames."
        return
    for count in table.batches(search.options.eliminations, iteration_work(rows, frames)):
        cosets = table.cosets(_without_constants(tableau.transition, n))
        sums = light_sums(tableau, frames, cosets, heaviest, count, search.rng)
        table.verify(_without_constants(sums, n))
