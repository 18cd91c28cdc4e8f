"""Open a capture of any format as a stream of soft symbols."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Floats
from blindfec.errors import InputError, reading
from blindfec.io.atomic import PathLike
from blindfec.io.captures.formats import detect_format, named_format
from blindfec.io.captures.iq import Projection, looks_complex, oversampled
from blindfec.io.captures.levels import Levels
from blindfec.io.captures.readers import gr_meta, sigmf
from blindfec.io.captures.readers.npy import read_npy
from blindfec.io.captures.readers.raw import Values, paired, read_packed, read_raw
from blindfec.io.captures.readers.text import read_text
from blindfec.io.source import Source
from blindfec.limits import LONGEST_CODE

Arrays = Iterator[NDArray[Any]]

LEAST_HEAD, LONGEST_SILENCE = 1 << 12, 1 << 24  # values from which the levels are learnt


class Capture:
    """Symbols that can be read once. They are finite, centred on zero and positive for bit 1.

    `n` is the length of a row, where the file holds rows, and `size` counts the symbols, where that is
    known in advance. `notes` say what was assumed, and are complete when the last chunk has been read.
    """

    def __init__(self, name: str, format: str, values: Values, qpsk: bool, notes: list[str]) -> None:
        self.name, self.format, self.notes = name, format, notes
        head, arrays = _with_head(values.arrays)
        if head.dtype.kind != "c" and (qpsk or (values.row == 2 and looks_complex(head))):
            head, arrays = _with_head(paired(arrays, notes))
            values = Values(arrays, values.count and values.count // 2, values.row and values.row // 2)
        if head.dtype.kind == "c":
            project = Projection(head, qpsk, notes)
            head, arrays = project(head), map(project, arrays)
        row = (values.row or 0) * (1 + qpsk)
        self.n = row if 2 < row <= LONGEST_CODE else None
        self.maybe_wrapped = values.maybe_wrapped
        self.size = values.count and values.count * (1 + qpsk)
        self._arrays, self._levels = arrays, Levels(head, notes)

    def chunks(self) -> Iterator[Floats]:
        with reading(self.name):
            for index, array in enumerate(self._arrays):
                symbols = self._levels(array)
                if index == 0 and oversampled(_without_mean(symbols[: 1 << 15])):
                    self.notes.append(
                        "neighbouring symbols are alike; if it is oversampled, demodulate first"
                    )
                yield symbols
        self._levels.finish()


def open_capture(
    path: PathLike, format: str | None = None, *, qpsk: bool = False, until: Callable[[], bool] | None = None
) -> Capture:
    """`path` may be - for standard input. A pipe is read no further once `until()` holds."""
    name, notes = "standard input" if str(path) == "-" else str(path), list[str]()
    format = format and named_format(format)
    with reading(name):
        if format == "sigmf" or (not format and _is_sigmf(path)):
            return Capture(name, "sigmf", sigmf.read_sigmf(path, notes), qpsk, notes)
        source = Source.open(path, until)
        if not source.head:
            raise InputError("it is empty")
        format = format or detect_format(path, source.head, notes)
        values = _read(source, path, format, notes)
        return Capture(
            name, format, replace(values, arrays=_noting_cut(values.arrays, source, notes)), qpsk, notes
        )


def files_of(path: PathLike) -> list[PathLike]:
    """Every file that belongs to a capture, none of which may be overwritten."""
    with contextlib.suppress(OSError, ValueError):
        return [path, *sigmf.recording_files(path), *(gr_meta.detached_files(path) or ())]
    return [path]


def _is_sigmf(path: PathLike) -> bool:
    return bool(sigmf.NAME.search(str(path))) or (
        str(path) != "-" and not Path(path).exists() and sigmf.recording_files(path)[0].exists()
    )


def _read(source: Source, path: PathLike, format: str, notes: list[str]) -> Values:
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


def _noting_cut(arrays: Arrays, source: Source, notes: list[str]) -> Arrays:
    yield from arrays
    if source.cut_short:
        notes.append("stopped reading the pipe to leave time for the search; raise --time-limit to read more")


def _with_head(arrays: Arrays) -> tuple[NDArray[Any], Arrays]:
    """The first values that vary, and then all the arrays from the start."""
    held: list[NDArray[Any]] = []
    lively: list[NDArray[Any]] = []
    for array in arrays:
        if not len(array):
            continue
        held.append(array)
        with np.errstate(invalid="ignore"):
            moving = np.isfinite(array) & (array != held[0][0])
        if lively or moving.any():
            lively.append(array if lively else array[max(0, int(moving.argmax()) - 64) :])
        if sum(map(len, lively)) >= LEAST_HEAD or sum(map(len, held)) >= LONGEST_SILENCE:
            break
    if not held:
        raise InputError("it holds no symbols")
    parts = lively or held[:1]
    return parts[0] if len(parts) == 1 else np.concatenate(parts), chain(held, arrays)


def _without_mean(symbols: Floats) -> Doubles:
    return symbols - symbols.mean(dtype=np.float64, keepdims=True)
