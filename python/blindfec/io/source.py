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
# A live pipe may take hours to fill a block, so it is read until it pauses, or for this long at most.
PAUSE_SECONDS, LONGEST_READ_SECONDS = 0.01, 0.2
# Its format is judged by HEAD bytes, or by LEAST_HEAD if no more come within HEAD_SECONDS.
HEAD, LEAST_HEAD, HEAD_SECONDS = 1 << 15, 1 << 8, 1.0
POLL_SECONDS = 0.05


class Source:
    """A file or pipe that is read once, in blocks. `head` holds its first bytes, which are still to be read.

    `size` is None for a pipe. One that has delivered something ends at Ctrl-C, or once `until()` holds.
    """

    def __init__(self, file: Any, size: int | None, until: Callable[[], bool] | None = None) -> None:
        self.file, self.size, self.cut_short, self.interrupted = file, size, False, False
        self._until, self._started, self._drained = until, False, False
        self._ahead = self._fill(min(BLOCK, size or BLOCK), HEAD, LEAST_HEAD)
        self.head = self._ahead.tobytes()

    @property
    def paused(self) -> bool:
        """Whether a pipe has given all that it has for now."""
        return self._drained and not len(self._ahead)

    def lengthen_head(self) -> bool:
        """Wait for a pipe to double a short `head`, before anything is read. False if it cannot."""
        if self.size is not None or len(self.head) >= HEAD:
            return False
        more = self._fill(BLOCK, len(self.head), len(self.head))
        self._ahead = np.concatenate([self._ahead, more])
        self.head = self._ahead.tobytes()
        return len(more) > 0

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
                self._ahead = self._fill(BLOCK, 1, 1)
            block, self._ahead = np.split(self._ahead, [min(count or BLOCK, BLOCK)])
            if not len(block):
                return
            count = count and count - len(block)
            yield block

    def _fill(self, most: int, wanted: int, least: int) -> Bytes:
        block, filled, since = np.empty(most, np.uint8), 0, time.monotonic()
        self._drained = False
        try:
            while filled < most and (self.size is not None or self._await(filled, wanted, least, since)):
                if not (count := self.file.readinto(block[filled:].data)):
                    break
                since = since if filled else time.monotonic()
                filled, self._started = filled + count, True
        except KeyboardInterrupt:
            if self.size is not None or not self._started:
                raise
            self.interrupted = True  # it is how a live stream ends, and what has arrived still counts
        return block if filled == most else block[:filled].copy()

    def _await(self, filled: int, wanted: int, least: int, since: float) -> bool:
        """Wait until the pipe can be read. False if the bytes `filled` since that time should go on first."""
        while not self.interrupted:
            self.cut_short = self.cut_short or bool(self._started and self._until and self._until())
            if self.cut_short:
                break
            waited = time.monotonic() - since
            enough = filled >= wanted or (filled >= least and waited > HEAD_SECONDS)
            ready = bool(select.select([self.file], [], [], PAUSE_SECONDS if enough else POLL_SECONDS)[0])
            if enough and (not ready or waited > LONGEST_READ_SECONDS):
                self._drained = True
                break
            if ready:
                return True
        return False
