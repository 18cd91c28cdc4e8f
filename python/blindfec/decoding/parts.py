"""Split H into the independent codes that it holds, as an interleaver leaves them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.codes.code import Code
from blindfec.codes.components import component_labels
from blindfec.gf2.bits import from_supports, transpose
from blindfec.gf2.elimination import echelon


class Part(NamedTuple):
    """One code and its copies, each a row of `columns`. Column j of its H, packed, is `checks[:, j]`."""

    columns: Integers
    checks: Words
    rank: int


def split(code: Code) -> list[Part]:
    """Columns that no check covers are in no part."""
    labels, rows = component_labels(code), [row for row in code.rows if len(row)]
    rows_of: dict[int, list[NDArray[np.int32]]] = {}
    for row in rows:
        rows_of.setdefault(labels[row[0]], []).append(row)
    copies: dict[tuple[int, bytes], tuple[Words, list[NDArray[np.int32]]]] = {}
    for own in rows_of.values():
        columns, local = np.unique(np.concatenate(own), return_inverse=True)
        starts = np.cumsum([0, *map(len, own)]).astype(np.int32)
        reduced, _ = echelon(from_supports(starts, local.astype(np.int32), len(columns)), len(columns))
        copies.setdefault((len(columns), reduced.tobytes()), (reduced, []))[1].append(columns)
    return [
        Part(np.array(places, np.int64), transpose(reduced, width).T.copy(), len(reduced))
        for (width, _), (reduced, places) in copies.items()
    ]
