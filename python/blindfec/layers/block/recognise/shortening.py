"""Find where a listed code was shortened, from a guess that passed the screen.

A quasi-cyclic code keeps most of its checks when the omitted run is a few columns too long or too far
along, so a peak of the screen does not settle the run. Its neighbours have to be compared with it.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from blindfec.budget import Budget
from blindfec.codes import catalogue
from blindfec.codes.catalogue_entry import Entry
from blindfec.codes.constructions import shorten
from blindfec.layers.block.recognise.screen import CLEAR_LEAD, Screen

MOST_MOVES = 12  # each can halve the distance to the true run


class Placement(NamedTuple):
    """`length` columns of the mother are omitted from `first` on, and the word starts at `offset`."""

    first: int
    length: int
    offset: int


class Shortening(NamedTuple):
    """A shortened code, where its words start, and a `rival` run that the frames do not rule out."""

    entry: Entry
    offset: int
    likelihood: float
    rival: range | None

    @property
    def notes(self) -> tuple[str, ...]:
        if self.rival is None:
            return ()
        other = f"without columns {self.rival.start}-{self.rival.stop - 1}" if self.rival else "unshortened"
        return (f"Where the code is shortened is unsure: the frames fit it about as well {other}.",)


def best_shortening(screen: Screen, guess: Entry, offset: int, budget: Budget) -> Shortening | None:
    """Climb from `guess` to the likeliest run, which must clearly lead. Otherwise a near `guess` stands."""
    mother = guess.mother
    assert mother
    checks = catalogue.sent_checks(catalogue.build(mother))

    @cache
    def likelihood(placement: Placement) -> float:
        first = placement.first - mother.leading_punctured
        return screen.likelihood(
            shorten(checks, range(first, first + placement.length)), placement.offset, budget
        )

    def rival_of(placement: Placement) -> Placement:
        def is_rival(other: Placement) -> bool:
            if other.length and not mother.can_omit(_omitted(other)):
                return False
            # Fixed bits before a word fit as well as omitted ones, so only a gain speaks for them.
            takes_in = not placement.first and other.offset < placement.offset
            return not takes_in or likelihood(other) >= likelihood(placement) + CLEAR_LEAD

        return max(filter(is_rival, _neighbours(placement, mother.k)), key=likelihood)

    start = best = Placement(guess.omitted.start, len(guess.omitted), offset)
    # Skewed and repetitive payloads raise the score at any offset, and are not worth the climb.
    if likelihood(start) < 2 * likelihood(start._replace(offset=offset + mother.circulant_size // 2 + 1)):
        return None
    for _ in range(MOST_MOVES):
        rival = rival_of(best)
        if likelihood(rival) <= likelihood(best):
            break
        best = rival
    if likelihood(best) >= likelihood(rival) + CLEAR_LEAD:
        if not best.length:
            return None
        entry = guess if best == start else catalogue.shortened(mother, _omitted(best))
        return Shortening(entry, best.offset, likelihood(best), None)
    if likelihood(best) >= likelihood(start) + CLEAR_LEAD:
        return None
    return Shortening(guess, offset, likelihood(start), _omitted(rival if best == start else best))


def leads_other_mothers(screen: Screen, best: Shortening, budget: Budget) -> bool:
    """Whether each other listed code of the mother's size, shortened alike, is the same or clearly worse."""
    mother, ours = best.entry.mother, catalogue.sent_checks(catalogue.build(best.entry))
    assert mother
    for other in catalogue.entries_of_length(mother.n):
        if other.k == mother.k and other.can_omit(best.entry.omitted):
            theirs = catalogue.sent_checks(catalogue.build(catalogue.shortened(other, best.entry.omitted)))
            differs = not np.array_equal(ours.columns, theirs.columns)
            if differs and best.likelihood < screen.likelihood(theirs, best.offset, budget) + CLEAR_LEAD:
                return False
    return True


def _omitted(placement: Placement) -> range:
    return range(placement.first, placement.first + placement.length)


def _neighbours(placement: Placement, reach: int) -> Iterator[Placement]:
    """By powers of two, the run moves, or either of its ends does while either end of the word stays."""
    first, length, offset = placement
    for step in (sign << power for power in range(reach.bit_length()) for sign in (1, -1)):
        yield Placement(first + step, length, offset)
        for moved in (offset, offset + step):
            yield Placement(first, length + step, moved)
            yield Placement(first - step, length + step, moved)
