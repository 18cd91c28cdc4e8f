"""Symbols that wait for a code, first in, first out: in memory up to a bound, then on disk."""

import copy
import math
import os
import struct
import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.errors import InputError, explain

HEADER = struct.Struct("<qq?")
RECORD_OVERHEAD = 300  # bytes of Python objects, which outweigh a short PDU
LARGEST_SEGMENT = 1 << 26


class Record(NamedTuple):
    """One piece of the input, as float32 or complex64, and its PDU's serialised metadata."""

    symbols: NDArray[Any]
    metadata: bytes = b""

    @property
    def size(self) -> int:
        return self.symbols.nbytes + len(self.metadata) + RECORD_OVERHEAD


class Segment:
    """A run of records in a file without a name, which vanishes however the process ends."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile(prefix="blindfec-", buffering=0)  # noqa: SIM115
        self.read = self.written = 0

    def push(self, record: Record) -> None:
        data = (
            HEADER.pack(len(record.symbols), len(record.metadata), record.symbols.dtype.kind == "c")
            + record.symbols.tobytes()
            + record.metadata
        )
        done = 0
        while done < len(data):
            done += os.pwrite(self.file.fileno(), data[done:], self.written + done)
        self.written += done

    def pop(self) -> Record:
        count, extra, is_complex = HEADER.unpack(self._read(HEADER.size))
        dtype = np.dtype(np.complex64 if is_complex else np.float32)
        return Record(np.frombuffer(self._read(dtype.itemsize * count), dtype), self._read(extra))

    def _read(self, size: int) -> bytes:
        self.read += size
        return os.pread(self.file.fileno(), size, self.read - size)


class Backlog:
    """A queue of records in `memory` bytes, then `spool` bytes of disk. The owner takes away any `excess`."""

    def __init__(self, memory: float, spool: float) -> None:
        self._memory, self._spool = memory, spool
        self._in_memory = self.spooled = self.symbols = 0
        self._queue: deque[Record | Segment] = deque()

    def __bool__(self) -> bool:
        return self.symbols > 0

    @property
    def excess(self) -> int:
        """About how many symbols must go for the rest to fit."""
        return max(0, math.ceil((self._in_memory + self.spooled - self._memory - self._spool) / 4))

    def push(self, record: Record) -> None:
        """Keep a record. If the disk fails, it is still kept, the spool shrinks, and InputError says why."""
        if not len(record.symbols):
            return
        self.symbols += len(record.symbols)
        if self._in_memory + record.size <= self._memory or self.spooled + record.size > self._spool:
            return self._keep(record)
        try:
            self._write(record)
        except OSError as error:
            self._spool = self.spooled
            self._keep(record)
            raise InputError(f"the backlog cannot spool any further: {explain(error)}") from None

    def pop(self, symbols: int) -> list[Record]:
        """The oldest records, until they hold this many symbols or none is left."""
        records = []
        while self.symbols and symbols > 0:
            oldest = self._queue[0]
            if isinstance(oldest, Record):
                record = oldest
                self._queue.popleft()
                self._in_memory -= record.size
            else:
                record = oldest.pop()
                self.spooled -= record.size
                if oldest.read == oldest.written:
                    oldest.file.close()
                    self._queue.popleft()
            records.append(record)
            self.symbols -= len(record.symbols)
            symbols -= len(record.symbols)
        return records

    def save(self) -> Path:
        """Copy the symbols to a new file in TMPDIR, which is a capture like any other."""
        first = next(self._records()).symbols
        suffix = ".cf32" if first.dtype.kind == "c" else ".f32"
        with tempfile.NamedTemporaryFile(prefix="blindfec-held-", suffix=suffix, delete=False) as file:
            try:
                file.writelines(record.symbols.tobytes() for record in self._records())
                file.flush()
            except OSError:
                Path(file.name).unlink()
                raise
        return Path(file.name)

    def _records(self) -> Iterator[Record]:
        for item in self._queue:
            if isinstance(item, Record):
                yield item
                continue
            reader = copy.copy(item)
            while reader.read < reader.written:
                yield reader.pop()

    def _keep(self, record: Record) -> None:
        self._queue.append(record)
        self._in_memory += record.size

    def _write(self, record: Record) -> None:
        # Short segments give their space back as they are read.
        newest = self._queue[-1] if self._queue else None
        if isinstance(newest, Segment) and newest.written < min(LARGEST_SEGMENT, self._spool / 16):
            newest.push(record)
        else:
            segment = Segment()
            segment.push(record)
            self._queue.append(segment)
        self.spooled += record.size
