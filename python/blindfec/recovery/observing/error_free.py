"""Whether the frames are free of errors. Hard bits have no magnitudes to say so, but their span does."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import transpose, unpack, weights
from blindfec.gf2.elimination import echelon, null_space
from blindfec.recovery.observing.fields import keep_header
from blindfec.recovery.words import add_constants, covered_columns

# The test is an elimination, which must stay a small part of any search: frames times n squared.
_MOST_STEPS = 1 << 37
# So many different frames beyond their rank must obey the relations, or those could be luck.
_SURPLUS_FRAMES = 24
# Errors that hit most columns several times leave no lone frame, but spare fewer of the columns than this.
_SPARED_SHARE = 0.1


@dataclass(frozen=True)
class ExactRelations:
    """A basis of the `relations` that every frame obeys.

    `lone` frames each add a dimension to the span of the others: rare messages, or else bursts of errors.
    """

    relations: Words
    lone: int


def exact_relations(bits: Words, n: int) -> ExactRelations | None:
    """The relations that all frames obey, or None if the frames seem to hold errors."""
    if len(bits) * n * n > _MOST_STEPS or len(bits) <= _SURPLUS_FRAMES:
        return None
    frames = add_constants(bits, n, 1)
    relations = null_space(frames, n + 1)
    dimension = n - len(relations)
    if covered_columns(relations, n).mean() <= _SPARED_SHARE:
        return None
    if len(np.unique(bits, axis=0)) < min(dimension + 1 + _SURPLUS_FRAMES, 2.0 ** min(dimension, 64)):
        return None
    reduced, pivots = echelon(transpose(frames, n + 1), len(bits))
    lone = pivots[weights(reduced) == 1]
    return (
        ExactRelations(relations, len(lone))
        if not len(lone) or _are_messages(frames, lone, relations, n)
        else None
    )


def _are_messages(frames: Words, lone: Integers, relations: Words, n: int) -> bool:
    """Whether lone frames look like rare messages. One error would free its column from every relation."""
    others = np.delete(frames, lone, axis=0)
    if (covered_columns(null_space(others, n + 1), n) & ~covered_columns(relations, n)).any():
        return False
    fixed = ~covered_columns(others ^ others[0], n)
    return bool(keep_header(unpack(frames[lone] ^ others[0], n)[:, fixed] == 0).all())
