"""Read a pipe that stays open: see its pauses, and end at Ctrl-C."""

import queue
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.cli.messages import say
from blindfec.cli.supervisor import signals_set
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
