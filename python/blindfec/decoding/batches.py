"""Cut frames into batches, and work on several batches at once while keeping their order."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from blindfec.arrays import Floats

Result = TypeVar("Result")


def in_batches(
    work: Callable[[Floats, threading.Event], Result], frames: Floats, size: int, threads: int
) -> Iterator[Result]:
    """`work` of each `size` frames. Memory is bounded by `threads`.

    `work` also gets an event that is set once nobody wants its result, as after Ctrl-C.
    """
    abandoned = threading.Event()
    batches = (frames[start : start + size] for start in range(0, len(frames), size))
    if threads == 1:
        yield from (work(batch, abandoned) for batch in batches)
        return
    pool = ThreadPoolExecutor(threads, "decoder")
    running: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            try:
                running.append(pool.submit(work, batch, abandoned))
            except RuntimeError:  # no room for another thread's stack
                raise MemoryError from None
            if len(running) > threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)
