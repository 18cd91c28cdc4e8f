"""Fold a quasi-cyclic code: cut each block into equal pieces, and add them up.

The result is a far shorter and noisier quasi-cyclic code. Each check folds into one of its checks, which
tells every shift modulo the length of a piece.
"""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.gf2.bits import unpack
from blindfec.recovery.sources.pool import Pool, make_pool
from blindfec.recovery.symmetry import Symmetry

FOLDED_FRAMES = 512
_SUREST = np.float32(1 - 1e-7)


def fold(llrs: Floats, size: int, piece: int) -> Floats:
    """The LLRs of frames whose blocks of `size` columns are each folded to `piece` columns."""
    return _llrs_of_sums(np.tanh(llrs * np.float32(-0.5)), size, piece)


def fold_pool(pool: Pool, piece: int) -> tuple[Pool, Floats]:
    """The first frames of a pool that holds their rotations, folded: as such a pool, and as LLRs."""
    if piece not in pool.folded:
        pool.folded[piece] = _folded(pool, piece)
    return pool.folded[piece]


def _folded(pool: Pool, piece: int) -> tuple[Pool, Floats]:
    size, n, rows = pool.group, pool.costs.shape[1], slice(0, FOLDED_FRAMES * pool.group, pool.group)
    sureness = np.float32(1 - 2 * pool.floor) - np.float32(2 * pool.unit) * pool.costs[rows]
    signs = 1 - 2 * unpack(pool.bits[rows], n).view(np.int8)
    llrs = _llrs_of_sums(np.maximum(sureness, 0) * signs, size, piece)
    width = llrs.shape[1]
    # A folded check stands for the sum of some rotations of the check, so it is known if they are.
    signatures = np.bitwise_xor.reduce(pool.signatures[unfolded(np.arange(width), size, piece)], axis=1)
    symmetry = Symmetry(width, piece, width)
    return make_pool(llrs, symmetry, np.zeros(width, np.float32), np.append(signatures, np.uint64(0))), llrs


def unfolded(columns: Integers, size: int, piece: int) -> Integers:
    """For each folded column, a row of those whose sum it is."""
    return (columns // piece * size + columns % piece)[:, None] + np.arange(0, size, piece)


def _llrs_of_sums(means: Floats, size: int, piece: int) -> Floats:
    """From the mean of each bit as +1 for 0 and -1 for 1."""
    cut = means.reshape(len(means), -1, size // piece, piece)
    product = np.ascontiguousarray(np.moveaxis(cut, 2, 0)).prod(axis=0).reshape(len(means), -1)
    return np.float32(-2) * np.arctanh(product * _SUREST)
