"""Decoding-aided recovery (DAR), the paper's section III-C."""

import numpy as np

from blindfec.gf2.bits import pack
from blindfec.recovery.paper.gev import Eliminator
from blindfec.recovery.paper.rounds import decoded_rounds
from blindfec.recovery.paper.table import DualWordTable


def dar(table: DualWordTable) -> None:
    """GEV, then again on the frames as the checks found so far decode them, for `options.rounds` rounds."""
    eliminator = Eliminator(table)
    for llrs in decoded_rounds(table):
        if not eliminator.run(pack(llrs > 0), np.arange(len(llrs))) and not table.search.options.rounds:
            eliminator.change_information_set()
