"""Run one of the paper's methods, which are written as plain loops, one slice of work at a time."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

from blindfec.budget import Budget

Result = TypeVar("Result")
SLICE_WORK = 0.05


class SteppedBudget(Budget):
    """A budget that pauses a method after each slice of work. It holds all that is left of `parent`.

    The method has a thread of its own, but never runs while its caller does, so the outcome is repeatable.
    """

    def __init__(self, parent: Budget) -> None:
        super().__init__(parent.seconds_left, parent.work_left, parent.stop, parent=parent)
        self._thread: int | None = None
        self._paused_at = 0.0
        self._pauses: SimpleQueue[bool | None] = SimpleQueue()  # None when the method has returned
        self._resumed = threading.Semaphore(0)

    def spend(self, work: float) -> None:
        super().spend(work)
        if self.spent > self._paused_at + SLICE_WORK:
            self._pause(False)

    def steps(self, method: Callable[[Callable[[], None]], Result]) -> Generator[bool, None, Result]:
        """Yields True where `method` calls its argument, and False after a slice. Closing ends it."""

        def run() -> Result:
            self._thread = threading.get_ident()
            return method(lambda: self._pause(True))

        with ThreadPoolExecutor(1, "blindfec-method") as executor:
            future = executor.submit(run)
            future.add_done_callback(lambda _: self._pauses.put(None))
            try:
                while (improved := self._pauses.get()) is not None:
                    yield improved
                    self._resumed.release()
            finally:
                if not future.done():
                    self.work = 0.0
                    self._resumed.release()
        self._thread = None
        return future.result()

    def _pause(self, improved: bool) -> None:
        if threading.get_ident() == self._thread and self.work > 0:
            self._paused_at = self.spent
            self._pauses.put(improved)
            self._resumed.acquire()
