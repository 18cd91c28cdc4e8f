"""Whether the frames are free of errors. Hard bits have no magnitudes to say so, but their span does."""

import numpy as np

from blindfec.arrays import Words
from blindfec.gf2.bits import transpose, unpack, weights
from blindfec.gf2.elimination import echelon, null_space
from blindfec.recovery.words import add_constants

# The test is an elimination, which must stay a small part of any search: frames times n squared.
_MOST_STEPS = 1 << 37
# So many different frames beyond their rank must obey the relations, or those could be luck.
_SURPLUS_FRAMES = 24
# Errors that hit most columns several times leave no lone frame, but spare fewer of the columns than this.
_SPARED_SHARE = 0.1


def exact_relations(bits: Words, n: int) -> Words | None:
    """A basis of the relations that every frame obeys, or None if the frames may hold errors.

    Rare errors each leave a lone frame, which adds a dimension to the span of the others.
    """
    if len(bits) * n * n > _MOST_STEPS or len(bits) <= _SURPLUS_FRAMES:
        return None
    frames = add_constants(bits, n, 1)
    relations = null_space(frames, n + 1)
    if unpack(np.bitwise_or.reduce(relations), n).mean() <= _SPARED_SHARE:
        return None
    if len(np.unique(bits, axis=0)) < min(
        n + 1 - len(relations) + _SURPLUS_FRAMES, 2.0 ** min(n - len(relations), 64)
    ):
        return None
    has_lone_frame = (weights(echelon(transpose(frames, n + 1), len(bits))[0]) == 1).any()
    return None if has_lone_frame else relations
