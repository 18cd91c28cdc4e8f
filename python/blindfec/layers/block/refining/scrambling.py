"""Explain the constants of a code by a scrambler that has no name."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from blindfec.budget import Budget
from blindfec.codes.entries import with_rows
from blindfec.layers.block.crc_splitting import light_rows
from blindfec.layers.block.describe import UNEXPLAINED_CONSTANTS
from blindfec.layers.block.whitening import other_polarity, pattern, without
from blindfec.layers.scrambler.from_checks import MOST_CHECKS, solve_scrambler
from blindfec.layers.scrambler.registers import shifted
from blindfec.recovery.result import CodeResult


def with_solved_scrambler(found: CodeResult, budget: Budget) -> Generator[None, None, CodeResult]:
    """With the shift register that clears every constant moved into the framing, if there is one."""
    code, framing = found.code, found.framing
    if not code or not framing or code.punctured or framing.scrambler or not code.constants.any():
        return found
    if found.status != "complete" or (framing.marker and framing.words != 1):
        return found
    light = light_rows(code)  # a CRC in the message has constants of its own
    some = with_rows(code, light & (np.arange(code.check_count) % (1 + code.check_count // MOST_CHECKS) == 0))
    solution = yield from solve_scrambler(some.matrix, some.constants, budget)
    if solution is None:
        return found
    sequence = shifted(solution.sequence, -framing.gap) if framing.gap else solution.sequence
    code = without(code, pattern(code.n, sequence, solution.inverted, framing.gap))
    if code.constants[light].any():
        return found
    framing = replace(other_polarity(framing) if solution.inverted else framing, scrambler=sequence)
    notes = tuple(note for note in found.notes if note != UNEXPLAINED_CONSTANTS)
    return replace(found, code=code, framing=framing, notes=notes)
