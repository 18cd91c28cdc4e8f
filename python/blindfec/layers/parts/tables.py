"""Find the codes of a table's rows and columns."""

import math

import numpy as np

from blindfec.layers.parts.layer import Part
from blindfec.layers.parts.likelihoods import calibrated
from blindfec.layers.parts.pooling import WIDTHS, Pool, ShortCode
from blindfec.layers.parts.product import MOST_CHECKS, extrinsic

SHORTEST_SIDE = 4
WORK_PER_TABLE = 1e-2

Table = tuple[int, int, int]  # its start, rows and columns


def filling_tables(starts: tuple[int, ...], length: int) -> list[Table]:
    """Those that fill the frame. Their rows and columns pool so many words that far more noise is borne."""
    sides = range(SHORTEST_SIDE, WIDTHS[-1] + 1)
    shapes = [(height, width) for height in sides for width in sides]
    return [(start, *shape) for start in starts for shape in shapes if math.prod(shape) == length - start]


def row_and_column(pool: Pool, table: Table) -> tuple[ShortCode, ShortCode] | None:
    """The shorter words show first. Decoding with their code then clears the others of most errors."""
    start, height, width = table
    if start + height * width > pool.length:
        return None
    places = Part(0, blocks=height).places(width)
    lines, llrs = (places, places.T), calibrated(pool.soft[:, start : start + places.size])
    codes: list[ShortCode | None] = [None, None]
    told = np.zeros_like(llrs)
    for turn in range(4):
        side = (turn + (height < width)) % 2
        code = codes[side] = Pool(llrs + told).code_of(lines[side])
        if not code or len(code.checks) > MOST_CHECKS:
            return None
        plain = code.code()
        sign = 1 if plain.constants.any() else -1  # so that the LLRs are positive for 0
        told[:, lines[side]] = sign * extrinsic(plain, sign * (llrs + told / 2)[:, lines[side]].astype(float))
    row, column = codes
    # Two or three checks that correct nothing are more likely relations within the payload.
    if row and column and all(code.is_plausible or len(code.checks) == 1 for code in (row, column)):
        return row, column
    return None
