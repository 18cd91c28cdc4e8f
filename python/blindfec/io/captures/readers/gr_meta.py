"""GNU Radio's file_meta_sink: segments, each with a serialised PMT dictionary, inline or in a .hdr file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.captures.readers.raw import Values, paired, typed
from blindfec.io.captures.sniff import byte_format
from blindfec.io.source import Bytes, Source

HEADER_SIZE = 149
# Indexed by gr_file_types. A byte has no sign in the header, so its content decides.
TYPES = ("u1", "<i2", "<i4", "<i4", "<i8", "<f4", "<f8")
# A key is a PMT symbol: the tag 2, a 16-bit length and the name. Its value starts with a tag too.
_FIELDS = (
    rb"\x02\x00\x04strt\x0b(.{8})",
    rb"\x02\x00\x05bytes\x0b(.{8})",
    rb"\x02\x00\x04type\x03(.{4})",
    rb"\x02\x00\x04size\x03(.{4})",
    rb"\x02\x00\x04cplx([\x00\x01])",
)


@dataclass(frozen=True)
class _Header:
    length: int
    data_bytes: int
    dtype: np.dtype
    item_size: int
    complex: bool


def is_header(head: bytes) -> bool:
    return re.search(_FIELDS[0], head[:HEADER_SIZE], re.DOTALL) is not None


def detached_files(path: PathLike) -> tuple[Path, Path] | None:
    """The data and its headers, if `path` is either file of such a pair."""
    name = str(path)
    data = name[:-4] if name.lower().endswith(".hdr") else name
    for headers in map(Path, [name] if data != name else [f"{data}.hdr", f"{data}.HDR"]):
        if headers.is_file():
            with headers.open("rb") as file:
                if is_header(file.read(HEADER_SIZE)):
                    return Path(data), headers
    return None


def read_gr_meta(source: Source, path: PathLike, notes: list[str], bytes_as: str | None = None) -> Values:
    """`bytes_as` is int8 or uint8, where the user has said which."""
    if pair := detached_files(path):
        header, source = _parse(Source.open(pair[1]).head), Source.open(pair[0])
        blocks, sample = source.blocks(), source.head
    else:
        header = _parse(source.head)
        blocks, sample = _segments(source, header, notes), source.head[header.length :]
        sample = sample[: header.data_bytes or None]
    dtype = header.dtype
    if dtype.itemsize == 1 and sample and not bytes_as:
        bytes_as = byte_format(sample, likely_signed=True)  # as Float To Char gives them
        if max(sample) > 1:
            notes.append(f"took its bytes as {bytes_as} (--format int8 or uint8 overrides this)")
    if dtype.itemsize == 1 and bytes_as:
        dtype = np.dtype(bytes_as)
    arrays = typed(blocks, dtype, notes)
    row = header.item_size // (dtype.itemsize * (1 + header.complex))
    if not row and header.complex and header.item_size == dtype.itemsize:
        notes.append("the header says complex, but its items are single numbers; read them as real")
        return Values(arrays)
    return Values(paired(arrays, notes) if header.complex else arrays, row=row if row > 1 else None)


def _parse(data: bytes) -> _Header:
    found = [re.search(field, data[:HEADER_SIZE], re.DOTALL) for field in _FIELDS]
    numbers = [int.from_bytes(match[1], "big") for match in found if match]
    if len(numbers) < len(_FIELDS) or numbers[0] < HEADER_SIZE or numbers[2] >= len(TYPES):
        raise InputError("a file_meta_sink header is damaged or missing")
    length, data_bytes, kind, item_size, real = numbers  # PMT writes true as 0
    return _Header(length, data_bytes, np.dtype(TYPES[kind]), item_size, not real)


def _segments(source: Source, first: _Header, notes: list[str]) -> Iterator[Bytes]:
    while len(data := source.read(HEADER_SIZE)) == HEADER_SIZE:
        header = _parse(data)
        if (header.dtype, header.complex) != (first.dtype, first.complex):
            raise InputError("its segments hold different types of number")
        for _ in source.blocks(header.length - HEADER_SIZE):
            pass
        # The sink fills in a size when it closes a segment, which a killed flowgraph never does.
        if not header.data_bytes and not is_header(source.peek(HEADER_SIZE)):
            yield from source.blocks()
        yield from source.blocks(header.data_bytes)
    if data:
        notes.append("dropped a part of a header at the end")
