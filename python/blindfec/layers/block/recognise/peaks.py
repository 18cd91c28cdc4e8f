"""From a peak of the screen to a proven code at one offset."""

import math
from dataclasses import replace

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes.catalogue_entry import Entry
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.recognise.proof import prove_code
from blindfec.layers.block.recognise.screen import CLEAR_LEAD, Screen
from blindfec.layers.block.recognise.shortening import best_shortening

# The share of the wrong codes that may pass the screen is below this.
SCREEN_FALSE_ALARM = 0.02


def least_peak(tries: int) -> float:
    """In deviations: chance reaches it in that many tries less often than `SCREEN_FALSE_ALARM`."""
    return math.sqrt(2 * math.log(tries / SCREEN_FALSE_ALARM))


def prove_peak(rows: Floats, screen: Screen, entry: Entry, peak: int, budget: Budget) -> Finding | None:
    offsets = screen.best_near(entry, peak, budget)
    if entry.mother:  # a word of the mother, or one shortened otherwise, meets most of its checks
        best = best_shortening(screen, entry, offsets[0], budget)
        if not best or best.entry != entry:
            return None
    found = best_offset(rows, entry, offsets)
    return None if found and screen.is_better_outside(entry, found.offset, budget) else found


def best_offset(rows: Floats, entry: Entry, offsets: list[int]) -> Finding | None:
    """Of offsets that the screen could not tell apart, the one with the most evidence."""
    proven = []
    for offset in offsets:
        if 0 <= offset <= rows.shape[1] - entry.n and (
            proof := prove_code(rows[:, offset:][:, : entry.n], entry)
        ):
            proven.append((proof[0], replace(proof[1], offset=offset)))
        elif not proven:
            return None
    (most, best), *others = sorted(proven, key=lambda proof: -proof[0])
    return None if others and most - others[0][0] < CLEAR_LEAD else best
