"""The quasi-cyclic structure of a given H: its circulant size and its base matrix."""

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.codes.counting import divisors
from blindfec.codes.lifting import Lifting
from blindfec.codes.samples import holds, sample_of
from blindfec.gf2.basis import Basis


def circulant_size(code: Code) -> int | None:
    """The largest z for which rotating every block of z columns keeps the code: n if it is cyclic."""
    if not code.check_count or not code.k:
        return None
    sample = sample_of(code)
    rotated = ((z, np.roll(sample.reshape(-1, z), 1, axis=1).ravel()) for z in divisors(code.width)[:0:-1])
    return next((z for z, words in rotated if holds(code, words)), None)


def base_matrix(code: Code, z: int) -> Integers | None:
    """The shifts from which `quasi_cyclic` makes the same code, or None if there are none for this z.

    An empty block is -1. Where a block is a sum of circulants, a third axis lists them.
    """
    if z < 1 or code.width % z or not code.columns.size:
        return None
    rows = _one_row_an_orbit(code, z)
    if len(rows) * z > code.check_count:  # not whole block rows, so some orbits may be sums of others
        rows = _spanning(rows, z, code.width)
    if not holds(Lifting(rows, z, code.width).code(), sample_of(code)):
        return None
    layers = max(np.bincount(np.array(row) // z).max() for row in rows)
    base = np.full((len(rows), code.width // z, layers), -1)
    for blocks, row in zip(base, rows, strict=True):
        places, shifts = np.divmod(row, z)
        blocks[places, np.arange(len(row)) - np.searchsorted(places, places)] = shifts
    return base[..., 0] if layers == 1 else base


def _one_row_an_orbit(code: Code, z: int) -> list[list[int]]:
    """The first row of H among each set of rows that are rotations of one another."""
    firsts = []
    seen: set[bytes] = set()
    for row in code.rows:
        if len(row) and row.tobytes() not in seen:
            firsts.append(row.tolist())
            seen.update(rotation.tobytes() for rotation in Lifting(firsts[-1:], z, code.width).code().rows)
    return firsts


def _spanning(rows: list[list[int]], z: int, width: int) -> list[list[int]]:
    basis = Basis(width)
    return [row for row in sorted(rows, key=len) if basis.add(Lifting([row], z, width).code().words).any()]
