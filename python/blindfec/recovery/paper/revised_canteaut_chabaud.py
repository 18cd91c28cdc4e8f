"""The revised Canteaut-Chabaud algorithm, the paper's Appendix A-C."""

from blindfec.gf2.pivoting import Tableau
from blindfec.recovery.paper.canteaut_chabaud import eliminate_frames, find_light_syndromes, without_constants
from blindfec.recovery.paper.table import DualWordTable
from blindfec.recovery.search import Search


def revised_canteaut_chabaud(search: Search) -> None:
    """Take the words that hold on every frame, then search the n_s dimensions that are left."""
    table = DualWordTable(search)
    reduced, transition, pivots = eliminate_frames(table)
    rank = len(pivots)
    table.verify(without_constants(transition[rank:], table.n), table.n)
    find_light_syndromes(table, Tableau(reduced[:rank], transition[:rank], pivots))
