"""Choose the reader for a file or a pipe, and start it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.captures.formats import detect_format
from blindfec.io.captures.readers import gr_meta, sigmf
from blindfec.io.captures.readers.npy import read_npy
from blindfec.io.captures.readers.raw import TYPES, Values, read_packed, read_raw
from blindfec.io.captures.readers.text import read_text
from blindfec.io.source import Source


def open_values(
    path: PathLike, format: str | None, until: Callable[[], bool] | None, notes: list[str]
) -> tuple[str, Values, Callable[[], bool]]:
    """The format, the values as they were stored, and a test of whether a pipe has paused."""
    if format == "sigmf" or (not format and _is_sigmf(path)):
        return "sigmf", sigmf.read_sigmf(path, notes), lambda: False
    source = Source.open(path, until)
    if not source.head:
        raise InputError("it is empty")
    format = format or _detected(path, source, notes)
    values = _read(source, path, format, notes)
    return format, replace(values, arrays=_noting_cut(values.arrays, source, notes)), lambda: source.paused


def _is_sigmf(path: PathLike) -> bool:
    if sigmf.NAME.search(str(path)):
        return True
    if str(path) == "-":
        return False
    return bool(sigmf.named_dataset(path)) if Path(path).exists() else sigmf.recording_files(path)[0].exists()


def _detected(path: PathLike, source: Source, notes: list[str]) -> str:
    """A slow pipe is judged by its first bytes, or if they are too few to tell, by more of them."""
    while True:
        try:
            return detect_format(path, source.head, notes)
        except InputError:
            if not source.lengthen_head():
                raise


def _read(source: Source, path: PathLike, format: str, notes: list[str]) -> Values:
    if format in TYPES and gr_meta.is_header(source.head):  # a header is never samples
        return gr_meta.read_gr_meta(source, path, notes, format if format.endswith("int8") else None)
    match format:
        case "npy":
            return read_npy(source, notes)
        case "gr-meta":
            return gr_meta.read_gr_meta(source, path, notes)
        case "sigmf":
            return sigmf.read_sigmf(path, notes)
        case "text" | "hex":
            return read_text(source, format == "hex", notes)
        case "packed-msb" | "packed-lsb":
            return read_packed(source, format)
    return read_raw(source, format, notes)


def _noting_cut(arrays: Iterator[NDArray[Any]], source: Source, notes: list[str]) -> Iterator[NDArray[Any]]:
    yield from arrays
    if source.cut_short:
        notes.append("stopped reading the pipe to leave time for the search; raise --time-limit to read more")
    elif source.interrupted:
        notes.append("stopped early by a signal")
