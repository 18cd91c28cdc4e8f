"""Numbers or bits back to back, with no header."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from blindfec.arrays import Doubles
from blindfec.io.source import Bytes, Source

TYPES = {
    "float32": "<f4",
    "float64": "<f8",
    "complex64": "<c8",
    "int16": "<i2",
    "int8": "i1",
    "uint8": "u1",
    "int16-be": ">i2",
    "float32-be": ">f4",
}


@dataclass(frozen=True)
class Values:
    """What a reader gives: flat arrays of one type, and the length of a `row` if they were stored so.

    `maybe_wrapped` rows have a length at which tools break a stream into lines. Where the rows
    differ in length, `lengths` lists them, and grows before the arrays that hold them are given.
    """

    arrays: Iterator[NDArray[Any]]
    count: int | None = None
    row: int | None = None
    maybe_wrapped: bool = False
    lengths: list[int] | None = None


def read_raw(source: Source, format: str, notes: list[str]) -> Values:
    dtype = np.dtype(TYPES[format])
    return Values(typed(source.blocks(), dtype, notes), source.size and source.size // dtype.itemsize)


def read_packed(source: Source, format: str) -> Values:
    order: Any = "big" if format == "packed-msb" else "little"
    bits = (np.unpackbits(part, bitorder=order) for block in source.blocks() for part in _eighths(block))
    return Values((part.view(np.bool_) for part in bits), source.size and 8 * source.size)


def typed(blocks: Iterable[Bytes], dtype: DTypeLike, notes: list[str]) -> Iterator[NDArray[Any]]:
    """The whole values in blocks that may break anywhere."""
    size, rest = np.dtype(dtype).itemsize, np.empty(0, np.uint8)
    for block in blocks:
        if len(rest) or block.ctypes.data % size:
            block = np.concatenate([rest, block])
        whole, rest = np.split(block, [len(block) - len(block) % size])
        yield whole.view(dtype)
    if len(rest):
        notes.append(f"dropped the last {len(rest)} of {size} bytes that a value needs")


def paired(arrays: Iterable[NDArray[Any]], notes: list[str]) -> Iterator[NDArray[Any]]:
    """I and Q by turns, as complex numbers."""
    parts = (_centred(array).view(np.uint8) for array in arrays)
    return typed(parts, np.complex128, notes)


def _centred(array: NDArray[Any]) -> Doubles:
    with np.errstate(invalid="ignore"):
        return array.astype(np.float64) - (np.iinfo(array.dtype).max / 2 if array.dtype.kind == "u" else 0)


def _eighths(block: Bytes) -> list[Bytes]:
    return np.array_split(block, 8) if len(block) > 1 << 19 else [block]
