"""The bytes of a file or a pipe, read once, with a look at the first of them."""

import contextlib
import os
import select
import stat
import sys
import time
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.atomic import PathLike

Bytes = NDArray[np.uint8]

BLOCK = 1 << 22
# A live pipe may take hours to fill a block. This much tells its format, and later blocks wait this long.
LEAST_HEAD, PATIENCE = 1 << 15, 1.0
POLL_SECONDS = 0.05


class Source:
    """`size` is None for a pipe. A pipe that has delivered something ends early once `until()` holds."""

    def __init__(self, file: Any, size: int | None, until: Callable[[], bool] | None = None) -> None:
        self.file, self.size, self.cut_short = file, size, False
        self._until, self._started = until, False
        self._ahead = self._fill(min(BLOCK, size or BLOCK), LEAST_HEAD)
        self.head = self._ahead.tobytes()

    @classmethod
    def open(cls, path: PathLike, until: Callable[[], bool] | None = None) -> "Source":
        if str(path) == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("nothing is piped in; give a file")
        file = os.fdopen(os.dup(0), "rb", 0) if str(path) == "-" else Path(path).open("rb", 0)  # noqa: SIM115
        status = os.fstat(file.fileno())
        size = status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None
        with contextlib.suppress(ImportError, AttributeError, OSError):
            import fcntl

            fcntl.fcntl(file, fcntl.F_SETPIPE_SZ, 1 << 20)  # 16 times fewer hand-overs from the writer
        source = cls(file, size, until)
        weakref.finalize(source, file.close)
        return source

    def read(self, count: int) -> bytes:
        """Exactly `count` bytes, unless the input ends first."""
        return b"".join(block.tobytes() for block in self.blocks(count))

    def peek(self, count: int) -> bytes:
        """What `read` would return next."""
        data = self.read(count)
        self._ahead = np.concatenate([np.frombuffer(data, np.uint8), self._ahead])
        return data

    def blocks(self, count: int | None = None) -> Iterator[Bytes]:
        """The next `count` bytes, or all that are left."""
        while count is None or count > 0:
            if not len(self._ahead):
                self._ahead = self._fill(BLOCK, 1)
            block, self._ahead = np.split(self._ahead, [min(count or BLOCK, BLOCK)])
            if not len(block):
                return
            count = count and count - len(block)
            yield block

    def _fill(self, most: int, least: int) -> Bytes:
        block, filled, enough = np.empty(most, np.uint8), 0, time.monotonic() + PATIENCE
        while filled < most:
            if self.size is None:
                self.cut_short = self.cut_short or bool(self._started and self._until and self._until())
                if self.cut_short or (filled >= least and time.monotonic() > enough):
                    break
                if not select.select([self.file], [], [], POLL_SECONDS)[0]:
                    continue
            if not (count := self.file.readinto(block[filled:].data)):
                break
            filled, self._started = filled + count, True
        return block if filled == most else block[:filled].copy()
