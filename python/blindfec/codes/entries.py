"""H as a list of its ones, and which rows and columns hold them."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Flags, Integers
from blindfec.codes.code import Code


def from_entries(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int], **facts: Any) -> Code:
    """The code whose H has ones at these places. A place named twice cancels."""
    height, width = shape
    places, counts = np.unique(rows.astype(np.int64) * width + columns, return_counts=True)
    rows, columns = np.divmod(places[counts % 2 == 1], width)
    starts = np.searchsorted(rows, np.arange(height + 1)).astype(np.int32)
    return Code(width, starts, columns.astype(np.int32), np.zeros(height, np.uint8), **facts)


def rows_of_ones(code: Code) -> Integers:
    """The row of each entry of `code.columns`."""
    return np.repeat(np.arange(code.check_count), code.row_weights)


def column_weights(code: Code) -> Integers:
    return np.bincount(code.columns, minlength=code.width)


def sent_columns(code: Code) -> Integers:
    return np.delete(np.arange(code.width), np.array(code.punctured, np.int64))


def covered(code: Code) -> Flags:
    """The sent columns that lie in some check."""
    return column_weights(code)[sent_columns(code)] > 0


def with_rows(code: Code, kept: Flags) -> Code:
    starts = np.append(0, np.cumsum(code.row_weights[kept])).astype(np.int32)
    columns = code.columns[np.repeat(kept, code.row_weights)]
    return replace(code, starts=starts, columns=columns, constants=code.constants[kept])
