"""Decoding-aided recovery (DAR), the paper's section III-C."""

import numpy as np

from blindfec.gf2.bits import pack
from blindfec.recovery.paper.gev import Eliminator
from blindfec.recovery.paper.rounds import decoded_rounds
from blindfec.recovery.paper.table import DualWordTable
from blindfec.recovery.search import Search


def dar(search: Search) -> None:
    """GEV, then again on the frames as the checks found so far decode them, for `options.rounds` rounds."""
    eliminator = Eliminator(DualWordTable(search))
    for llrs in decoded_rounds(eliminator.table):
        if not eliminator.run(pack(llrs > 0), np.arange(len(llrs))) and not search.options.rounds:
            eliminator.change_information_set()
