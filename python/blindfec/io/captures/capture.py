"""Open a capture of any format as a stream of soft symbols."""

import contextlib
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.channel.iq import looks_complex, oversampled
from blindfec.channel.soft_reader import ENOUGH, ComplexSymbols, SoftReader
from blindfec.errors import InputError, reading
from blindfec.io.atomic import PathLike
from blindfec.io.captures.formats import named_format
from blindfec.io.captures.opening import open_values
from blindfec.io.captures.readers import gr_meta, sigmf
from blindfec.io.captures.readers.raw import Values, paired
from blindfec.layers.base.signal import ComplexStream, Frame, Frames, Signal, Stream
from blindfec.limits import LONGEST_CODE

Arrays = Iterator[NDArray[Any]]


class Capture:
    """Symbols that can be read once. They are finite, centred on zero and positive for bit 1.

    If `is_complex`, they are points of a constellation instead. `n` is the length of a row, where the file
    holds rows of one length, and `size` counts the symbols, where that is known in advance. `notes` say
    what was assumed, and are complete when the last chunk has been read. `paused` tells that no more
    values are at hand for now, so that none should be held back.
    """

    def __init__(
        self,
        name: str,
        format: str,
        values: Values,
        notes: list[str],
        *,
        qpsk: bool = False,
        complex_symbols: ComplexSymbols = "project",
        paused: Callable[[], bool] = lambda: False,
    ) -> None:
        self.name, self.format, self.notes = name, format, notes
        self._reader = SoftReader(qpsk=qpsk, complex_symbols=complex_symbols, notes=notes)
        self._lengths, self._count, self._paused = values.lengths, 0, paused
        head, arrays = _with_head(values.arrays, ENOUGH if values.row == 2 else 1, paused)
        pairs = values.row == 2 and (complex_symbols == "keep" or looks_complex(head))
        self._scale = 1.0 + qpsk  # symbols for each stored value
        if head.dtype.kind != "c" and (qpsk or pairs):
            arrays, self._scale = paired(arrays, notes), self._scale / 2
        _, self._symbols = _with_head(self._converted(arrays), 1, paused)
        self.is_complex = self._reader.keeps_complex
        row = int((values.row or 0) * self._scale)
        self.n = row if 2 < row <= LONGEST_CODE else None
        self.maybe_wrapped = values.maybe_wrapped
        self.size = values.count and int(values.count * self._scale)

    @property
    def packet_lengths(self) -> list[int] | None:
        """The lengths of the rows or packets that have been read, or None for a stream."""
        if self._lengths is not None:
            return [int(length * self._scale) for length in self._lengths]
        if self.n is None:
            return None
        whole, rest = divmod(self._count, self.n)
        return [self.n] * whole + [rest] * (rest > 0)

    def chunks(self) -> Arrays:
        """The symbols as one stream: float32, or complex64 if `is_complex`."""
        with reading(self.name):
            for symbols in self._symbols:
                if not self._count and not self.is_complex and oversampled(_without_mean(symbols[: 1 << 15])):
                    self.notes.append(
                        "neighbouring symbols are alike; if it is oversampled, demodulate first"
                    )
                self._count += len(symbols)
                yield symbols
        self._reader.finish()

    def signals(self, as_stream: bool = False) -> Iterator[Signal]:
        """The same chunks as a link takes them: rows and packets as Frames, unless `as_stream`."""
        place, done = 0, 0
        if as_stream or self.is_complex or self.packet_lengths is None:
            for chunk in self.chunks():
                yield (ComplexStream if self.is_complex else Stream)(chunk, place)
                place += len(chunk)
            return
        rest = np.empty(0, np.float32)
        for chunk in self.chunks():
            rest, frames = np.concatenate([rest, chunk]), []
            while 0 < (length := self._length_of(done)) <= len(rest):
                frames.append(Frame(rest[:length], place))
                rest, place, done = rest[length:], place + length, done + 1
            yield Frames(tuple(frames))
        if len(rest):
            yield Frames((Frame(rest, place),))

    def _length_of(self, packet: int) -> int:
        if self._lengths is None:
            return self.n or 0
        return int(self._lengths[packet] * self._scale) if packet < len(self._lengths) else 0

    def _converted(self, arrays: Arrays) -> Arrays:
        for array in arrays:
            symbols = self._reader.read(array) if self._paused() else self._reader.push(array)
            if len(symbols):
                yield symbols
        if len(symbols := self._reader.flush()):
            yield symbols


def open_capture(
    path: PathLike,
    format: str | None = None,
    *,
    qpsk: bool = False,
    complex_symbols: ComplexSymbols = "project",
    until: Callable[[], bool] | None = None,
) -> Capture:
    """`path` may be - for standard input. A pipe is read no further once `until()` holds."""
    name, notes = "standard input" if str(path) == "-" else str(path), list[str]()
    format = format and named_format(format)
    with reading(name):
        format, values, paused = open_values(path, format, until, notes)
        return Capture(name, format, values, notes, qpsk=qpsk, complex_symbols=complex_symbols, paused=paused)


def files_of(path: PathLike) -> list[PathLike]:
    """Every file that belongs to a capture, none of which may be overwritten."""
    with contextlib.suppress(OSError, ValueError):
        return [
            path,
            *sigmf.recording_files(path),
            *sigmf.named_dataset(path),
            *(gr_meta.detached_files(path) or ()),
        ]
    return [path]


def _with_head(arrays: Arrays, least: int, paused: Callable[[], bool]) -> tuple[NDArray[Any], Arrays]:
    """The first values, `least` of them if they are at hand, and then all the arrays from the start."""
    held: list[NDArray[Any]] = []
    for array in filter(len, arrays):
        held.append(array)
        if sum(map(len, held)) >= least or paused():
            break
    if not held:
        raise InputError("it holds no symbols")
    return held[0] if len(held) == 1 else np.concatenate(held), chain(held, arrays)


def _without_mean(symbols: NDArray[Any]) -> NDArray[Any]:
    return symbols - symbols.mean(dtype=np.float64, keepdims=True)
