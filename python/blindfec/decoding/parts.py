"""The independent codes that one H may hold, as an interleaver leaves them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers, Words
from blindfec.codes.code import Code
from blindfec.gf2.bits import from_supports, transpose
from blindfec.gf2.elimination import echelon
from blindfec.jit import kernel


class Part(NamedTuple):
    """One code and its copies, each a row of `columns`. Column j of its H, packed, is `checks[:, j]`."""

    columns: Integers
    checks: Words
    rank: int


def widest_part(code: Code) -> int:
    return int(np.bincount(_label(code.starts, code.columns, code.width)).max())


def split(code: Code) -> list[Part]:
    """Columns that no check covers are in no part."""
    labels, rows = _label(code.starts, code.columns, code.width), [row for row in code.rows if len(row)]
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


@kernel
def _label(starts: NDArray[np.int32], columns: NDArray[np.int32], width: int) -> Integers:
    """For each column, the first column that checks join it to."""
    labels = np.empty(width, np.int64)
    for column in range(width):
        labels[column] = column
    for check in range(len(starts) - 1):
        root = -1
        for edge in range(starts[check], starts[check + 1]):
            other = int(labels[columns[edge]])
            while labels[other] != other:
                labels[other] = labels[labels[other]]
                other = labels[other]
            root = other if root < 0 else root
            labels[max(root, other)] = min(root, other)
            root = min(root, other)
    for column in range(width):
        labels[column] = labels[labels[column]]
    return labels
