"""Gather frames into batches, and work on several batches at once while keeping their order."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from blindfec.arrays import Floats

Result = TypeVar("Result")

LIVE_SECONDS = 0.25  # a slow source does not wait longer than this for a full batch


def in_batches(
    work: Callable[[list[Floats], threading.Event], Result], pieces: Iterable[Floats], size: int, threads: int
) -> Iterator[Result]:
    """`work` of each `size` frames, given as the pieces that hold them. Memory is bounded by `threads`.

    `work` also gets an event that is set once nobody wants its result, as after Ctrl-C.
    """
    abandoned = threading.Event()
    if threads == 1:
        yield from (work(batch, abandoned) for batch, _ in _gather(pieces, size))
        return
    pool = ThreadPoolExecutor(threads, "decoder")
    running: deque[Future[Result]] = deque()
    try:
        for batch, full in _gather(pieces, size):
            try:
                running.append(pool.submit(work, batch, abandoned))
            except RuntimeError:  # no room for another thread's stack
                raise MemoryError from None
            while len(running) > (threads if full else 0):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


def _gather(pieces: Iterable[Floats], size: int) -> Iterator[tuple[list[Floats], bool]]:
    """Each batch, and whether it is full."""
    batch: list[Floats] = []
    room, due = size, time.monotonic() + LIVE_SECONDS
    for piece in pieces:
        while len(piece):
            batch.append(piece[:room])
            piece, room = piece[room:], room - len(batch[-1])
            if not room or time.monotonic() > due:
                yield batch, not room
                batch, room, due = [], size, time.monotonic() + LIVE_SECONDS
    if batch:
        yield batch, False
