"""Plain elimination on decoded frames. It gives the last checks, a CRC or an outer code, however heavy."""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import multiply, transpose, weights, word_count
from blindfec.gf2.elimination import identity, reduce_in_place
from blindfec.recovery.symmetry import Symmetry

SPARE_FRAMES = 128


@dataclass(frozen=True)
class Relations:
    """Words that hold on every frame, and on nearly every one.

    `pivots` are the frames that gave the rank, and `lone_frames` counts those that no others could replace.
    """

    exact: Words
    nearly: Words
    pivots: Integers
    lone_frames: int


def relations(by_column: Words, frames: int, columns: Integers, spare: int) -> Relations:
    """The relations among `columns` of a packed matrix with one row for each of n + 1 columns.

    A check that one wrong frame breaks still shows, as a row of the echelon form that is nearly 0 on
    the `spare` frames beyond the rank.
    """
    lead, width = word_count(frames), len(by_column)
    matrix = np.hstack([by_column[columns, :lead], identity(len(columns))])
    pivots = reduce_in_place(matrix, frames)
    failures = weights(np.ascontiguousarray(matrix[: len(pivots), :lead]))
    rows = np.flatnonzero(failures <= 1 + spare / 2 - 2.8 * math.sqrt(spare)) if spare > 31 else pivots[:0]
    exact, nearly = (
        _on_all_columns(part[:, lead:], columns, width) for part in (matrix[len(pivots) :], matrix[rows])
    )
    return Relations(exact, nearly, pivots, int(np.sum(failures == 1)))


def elimination_work(columns: int, frames: int) -> float:
    return 3e-4 + 2e-13 * columns * min(columns, frames) * (frames + columns) + 2e-10 * columns * frames


def turned_differences(frames: Words, symmetry: Symmetry, checks: Words) -> tuple[Words, float]:
    """By column, the images of the frames' differences, which a scrambler leaves codewords.

    Images that break one of `checks` are left out. Also returns the share that is left in.
    """
    n = symmetry.n
    differences = transpose(frames[1:] ^ frames[0], n)
    images = np.zeros((n + 1, symmetry.size, differences.shape[1]), np.uint64)
    for turn in range(symmetry.size):
        images[:n, turn] = differences[symmetry.move(np.arange(n), np.array([turn]))[0]]
    images = images.reshape(n + 1, -1)
    broken = np.bitwise_or.reduce(multiply(checks, images))
    return images & ~broken, 1 - int(weights(broken[None])[0]) / (symmetry.size * (len(frames) - 1))


def _on_all_columns(rows: Words, columns: Integers, width: int) -> Words:
    by_column = np.zeros((width, word_count(len(rows))), np.uint64)
    by_column[columns] = transpose(np.ascontiguousarray(rows), len(columns))
    return transpose(by_column, len(rows))
