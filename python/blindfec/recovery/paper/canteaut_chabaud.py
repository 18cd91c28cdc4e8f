"""Code recovery by the Canteaut-Chabaud algorithm, the paper's Appendix A-B."""

import math

import numpy as np

from blindfec.gf2.bits import Words, pack, unpack
from blindfec.gf2.pivoting import Tableau, eliminate_with_inverse
from blindfec.recovery.paper.low_weight import iteration_work, light_sums, sums_tried
from blindfec.recovery.paper.table import DualWordTable
from blindfec.recovery.search import Search


def canteaut_chabaud(search: Search) -> None:
    """Needs n independent frames, and so finds nothing where any check holds on every frame."""
    table = DualWordTable(search)
    tableau = eliminate_frames(table)
    if len(tableau.pivots) == len(tableau.reduced):
        find_light_syndromes(table, tableau)


def eliminate_frames(table: DualWordTable) -> Tableau:
    """Algorithm 1 on X^T, with a row of ones below it for the checks that equal 1."""
    table.search.budget.spend(3e-10 * table.n**2 * (1 + table.test_count / 2000))
    ones = pack(np.ones((1, table.test_count), np.uint8))
    return eliminate_with_inverse(np.vstack([table.test_columns, ones]), table.test_count)


def without_constants(sums: Words, n: int) -> Words:
    """The words of rows of the transition matrix. The verifier finds their constants again."""
    return pack(unpack(sums, n))


def find_light_syndromes(table: DualWordTable, tableau: Tableau) -> None:
    """Steps 3 to 6, for `options.eliminations` exchanges of one frame."""
    search, n, frames, rows = table.search, table.n, table.test_count, len(tableau.pivots)
    heaviest = frames / 2 - math.sqrt(frames * n * math.log(2) / 2)
    for count in table.batches(search.options.eliminations, iteration_work(rows, frames)):
        cosets = table.cosets(without_constants(tableau.transition, n))
        sums = light_sums(tableau, frames, cosets, heaviest, count, search.rng)
        table.verify(without_constants(sums, n), count * sums_tried(rows))
