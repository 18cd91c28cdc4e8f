"""Where independent trials run: on threads, or on the workers of a Dask scheduler."""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from types import SimpleNamespace
from typing import Any
from weakref import WeakKeyDictionary

from blindfec.budget import usable_cores
from blindfec.errors import InputError, Notice

_CONNECT_SECONDS = 10
_RESTART_SECONDS = 8  # for a worker that has died to be started again
_LOST = "the scheduler's workers are lost"


class Workers:
    """Runs tasks on `count` threads.

    What `submit` returns has `result` and `cancel`, as any future does.
    """

    def __init__(self, executor: Any, count: int) -> None:
        self._executor, self.count = executor, count

    def share(self, value: Any) -> Any:
        """A stand-in for a large argument of many tasks, which is sent only once."""
        return value

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._executor.submit(function, *arguments)

    def collect(self, future: Any, budget_is_over: Callable[[], bool]) -> Any:
        """The result, or None if it was lost or came too late."""
        return future.result()


class _CallerThread(Workers):
    """One job means one core, so a task runs on the caller's thread when its result is asked for."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return SimpleNamespace(result=partial(function, *arguments), cancel=lambda: True)


class _Cluster(Workers):
    """Runs tasks on the workers of a Dask client.

    When every worker is lost, tasks run on the caller's thread if they `may_run_here`.
    """

    def __init__(self, client: Any, count: int, may_run_here: bool) -> None:
        super().__init__(client, count)
        self._may_run_here = may_run_here
        self._shared: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        self._last_seen, self._told = time.monotonic(), False

    def share(self, value: Any) -> Any:
        # As a task and not as scattered data, the scheduler can hand it out again when a worker dies.
        future = self._executor.submit(_unwrap, _Opaque(value), pure=False)
        self._shared[future] = value
        return future

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        future = self._executor.submit(function, *arguments, pure=False)
        own = [self._shared[value] if isinstance(value, type(future)) else value for value in arguments]
        return SimpleNamespace(result=future.result, cancel=future.cancel, run_here=partial(function, *own))

    def collect(self, future: Any, budget_is_over: Callable[[], bool]) -> Any:
        from distributed import KilledWorker

        try:
            while not budget_is_over():
                if self._told and self._are_lost():
                    future.cancel()
                    return future.run_here()
                with suppress(*_timeouts()):
                    result = future.result(timeout=0.25)
                    self._last_seen = time.monotonic()
                    return result
                if self._are_lost():
                    self._tell()
            if not self._told and not self._executor.nthreads():
                warnings.warn(f"{_LOST}, so the search did less than it reports", Notice, stacklevel=2)
                self._told = True
        except KilledWorker:
            if self._may_run_here:
                warnings.warn("a trial killed several workers; give them more memory", Notice, stacklevel=1)
        except (OSError, CancelledError) as error:
            raise InputError(f"the scheduler was lost: {error}") from None
        return None

    def _are_lost(self) -> bool:
        if self._executor.nthreads():
            self._last_seen = time.monotonic()
        return time.monotonic() - self._last_seen > _RESTART_SECONDS

    def _tell(self) -> None:
        if not self._may_run_here:
            raise InputError(f"{_LOST}; start one with `dask worker`, and run the same command to go on")
        warnings.warn(f"{_LOST}, so the search goes on here, on one thread", Notice, stacklevel=1)
        self._told = True


class _Opaque:
    """Keeps Dask from looking inside a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _timeouts() -> tuple[type[Exception], ...]:
    import asyncio

    return TimeoutError, asyncio.TimeoutError  # one class from Python 3.11 on


def _unwrap(parcel: _Opaque) -> Any:
    return parcel.value


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None, may_run_here: bool = True) -> Iterator[Workers]:
    """Workers for `jobs` threads, or for the Dask scheduler at an address."""
    if not scheduler:
        count = jobs or usable_cores()
        executor = ThreadPoolExecutor(count, "blindfec")
        try:
            yield (Workers if count > 1 else _CallerThread)(executor, count)
        finally:
            executor.shutdown(cancel_futures=True)
        return
    with _connect(scheduler) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield _Cluster(client, jobs or sum(client.nthreads().values()), may_run_here)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install 'gr-blindfec[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a scheduler at {address}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
    except _timeouts():
        client.close()
        raise InputError(f"the scheduler at {address} has no workers; start one with `dask worker`") from None
    return client
