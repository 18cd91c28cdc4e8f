"""NumPy's .npy, of any number type, layout and byte order. Nothing is ever unpickled."""

import io
import math
import tempfile
import tokenize
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.captures.readers.raw import Values, typed
from blindfec.io.source import BLOCK, Source

MAGIC = b"\x93NUMPY"


def read_header(head: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is stored by columns, the type, and where the data start."""
    file = io.BytesIO(head)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shape, by_columns, dtype = read(file)
    except (ValueError, TypeError, SyntaxError, LookupError, RecursionError, tokenize.TokenError):
        raise InputError("the .npy header is damaged or missing") from None
    if min(shape, default=0) < 0:
        raise InputError("the .npy header is damaged: its shape is negative")
    if dtype.kind not in "buifc":
        raise InputError(f"the array holds {dtype.name}, not numbers; save it with a number type")
    return shape, by_columns, dtype, file.tell()


def read_npy(source: Source, notes: list[str]) -> Values:
    shape, by_columns, dtype, start = read_header(source.head)
    source.read(start)
    shape = tuple(int(size) for size in shape if size != 1)
    count, row = math.prod(shape), shape[-1] if len(shape) > 1 else None
    if by_columns and row and count:
        return Values(_transposed(source, start, shape, dtype), count, row)
    return Values(_in_order(source, count, dtype, notes), count, row)


def _in_order(source: Source, count: int, dtype: np.dtype[Any], notes: list[str]) -> Iterator[NDArray[Any]]:
    missing = count
    for array in typed(source.blocks(count * dtype.itemsize), dtype, notes):
        missing -= len(array)
        yield array
    if missing:
        notes.append(f"the array ends after {count - missing:,} of its {count:,} values")
    elif source.read(1):
        notes.append("read only the first array, though more data follow it")


def _transposed(
    source: Source, start: int, shape: tuple[int, ...], dtype: np.dtype[Any]
) -> Iterator[NDArray[Any]]:
    """No row is whole before the last column, so a pipe goes through a temporary file."""
    with tempfile.TemporaryFile() if source.size is None else source.file as file:
        if source.size is None:
            file.writelines(block.data for block in source.blocks())
            start = 0
        if file.seek(0, io.SEEK_END) - start < math.prod(shape) * dtype.itemsize:
            raise InputError("the array is stored by columns and is cut short, so no row is whole")
        array = np.memmap(file, dtype, "r", start, shape, "F")
        step = max(1, BLOCK // array[0].nbytes)
        for first in range(0, len(array), step):
            yield np.array(array[first : first + step], order="C").reshape(-1)
