"""What a search may spend, how it is stopped, and how it reports progress."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from blindfec.compiling.timing import compiler


@dataclass(frozen=True)
class Progress:
    stage: str
    checks: int
    seconds_left: float


def clock() -> float:
    """Seconds that only go forward, and stand still while a kernel is being compiled."""
    return time.monotonic() - compiler.seconds


_JOBS: ContextVar[int | None] = ContextVar("jobs", default=None)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return _JOBS.get() or cores


@contextmanager
def using_jobs(jobs: int | None) -> Iterator[None]:
    """Within this block, the layers' decoders use this many threads."""
    token = _JOBS.set(jobs)
    try:
        yield
    finally:
        _JOBS.reset(token)


@dataclass
class Budget:
    """Limits on seconds of `clock` and on work, whichever ends first.

    Work is counted from the sizes of the steps taken, in units of about one second of one core, so a
    search that only `work` limits gives the same answer on every run.
    """

    seconds: float = math.inf
    work: float = math.inf
    stop: threading.Event = field(default_factory=threading.Event)
    on_progress: Callable[[Progress], None] | None = None
    parent: "Budget | None" = None
    spent: float = field(default=0.0, init=False)
    started: float = field(default_factory=clock, init=False)

    @property
    def elapsed(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.seconds - self.elapsed)

    @property
    def work_left(self) -> float:
        return max(0.0, self.work - self.spent)

    @property
    def exhausted(self) -> bool:
        return self.stop.is_set() or self.seconds_left <= 0 or self.work_left <= 0

    def spend(self, work: float) -> None:
        self.spent += work
        if self.parent:
            self.parent.spend(work)

    def share(self, fraction: float = 1.0, work: float = math.inf) -> "Budget":
        """A budget for one stage: `fraction` of what is left, and at most `work`."""
        return Budget(
            self.seconds_left * fraction, min(work, self.work_left * fraction), self.stop, parent=self
        )

    def report(self, stage: str, checks: int = 0) -> None:
        if self.parent:
            self.parent.report(stage, checks)
        elif self.on_progress:
            self.on_progress(Progress(stage, checks, self.seconds_left))
