"""Run a search so that a signal or the clock always gets an answer, whatever the search is doing."""

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from blindfec.budget import clock

Result = TypeVar("Result")

SIGNAL_GRACE = 0.3  # seconds for the search to wind up; writing must fit in the rest of one second
TICK = 0.05


@contextlib.contextmanager
def signals_set(event: threading.Event) -> Iterator[None]:
    """Ctrl-C and SIGTERM set `event` instead of ending the process."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, lambda *_: event.set()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def supervise(
    job: Callable[[], Result], stop: threading.Event, deadline: float, on_tick: Callable[[], None]
) -> Result | None:
    """The result of `job`, or None if it is still running soon after `stop` or at `deadline` on `clock`.

    The job has a thread of its own because no signal handler runs inside a kernel or a compilation.
    """
    if stop.is_set():
        return None
    results: list[Result] = []
    errors: list[BaseException] = []

    def work() -> None:
        try:
            results.append(job())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=work, name="search", daemon=True)
    try:
        thread.start()
    except RuntimeError:
        raise MemoryError from None
    grace_ends = math.inf
    while thread.is_alive() and clock() < deadline and time.monotonic() < grace_ends:
        thread.join(TICK)
        if stop.is_set():
            grace_ends = min(grace_ends, time.monotonic() + SIGNAL_GRACE)
        else:
            on_tick()
    if errors:
        raise errors[0]
    return results[0] if results else None


def abandoned() -> bool:
    """Whether a job is still running, so that a normal exit would wait for its threads."""
    return any(thread.name == "search" for thread in threading.enumerate())
