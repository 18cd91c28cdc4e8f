"""Decode from a pipe that stays open: see its pauses, end at Ctrl-C, and show the output as it grows."""

import contextlib
import queue
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from blindfec.cli.messages import say
from blindfec.cli.supervisor import signals_set
from blindfec.io.atomic import open_output
from blindfec.layers.block.words.pauses import PAUSE_SECONDS

CHUNKS_AHEAD = 4
DRAIN_SECONDS = 1.0  # after Ctrl-C, what is already in the pipe is read for at most this long


def is_live(capture: str) -> bool:
    return capture == "-" or Path(capture).is_fifo() or Path(capture).is_char_device()


def with_pauses(chunks: Iterable[NDArray[Any]]) -> Iterator[NDArray[Any]]:
    """The chunks, and an empty one for every PAUSE_SECONDS without any. Ctrl-C and SIGTERM end them."""
    arrived: queue.Queue[NDArray[Any] | BaseException | None] = queue.Queue(CHUNKS_AHEAD)

    def read() -> None:
        try:
            for chunk in filter(len, chunks):
                arrived.put(chunk)
            arrived.put(None)
        except BaseException as error:
            arrived.put(error)

    stop, deadline = threading.Event(), float("inf")
    threading.Thread(target=read, name="pipe", daemon=True).start()
    with signals_set(stop):
        while time.monotonic() < deadline:
            if stop.is_set():
                deadline = min(deadline, time.monotonic() + DRAIN_SECONDS)
            try:
                item = arrived.get(timeout=PAUSE_SECONDS)
            except queue.Empty:
                if deadline < float("inf"):
                    break
                item = np.empty(0, np.float32)
            if isinstance(item, BaseException):
                raise item
            if item is None:
                break
            yield item
    if stop.is_set():
        say("stopped early by a signal")


class GrowingOutput(contextlib.ExitStack):
    """An output that appears whole or not at all, unless `show` gives it its name while it is written."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path, self._shown = path, path == "-"
        self.file: BinaryIO = self.enter_context(open_output(path))

    def show(self) -> None:
        if not self._shown and (Path(self._path).is_file() or not Path(self._path).exists()):
            self.close()
            self.file = self.enter_context(Path(self._path).open("ab"))  # noqa: SIM115
        self._shown = True
