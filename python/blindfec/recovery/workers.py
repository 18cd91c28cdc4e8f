"""Where independent trials run: on threads, or on the workers of a Dask scheduler."""

import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from typing import Any

from blindfec.budget import usable_cores
from blindfec.errors import InputError

_CONNECT_SECONDS = 10


class Workers:
    """`count` threads. What `submit` returns has `result` and `cancel`, as any future does."""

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


class _Alone(Workers):
    """One job means one core, so a task runs on the caller's thread when its result is asked for."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return SimpleNamespace(result=partial(function, *arguments), cancel=lambda: True)


class _Cluster(Workers):
    def share(self, value: Any) -> Any:
        # As a task and not as scattered data, the scheduler can hand it out again when a worker dies.
        return self._executor.submit(_unwrap, _Parcel(value), pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._executor.submit(function, *arguments, pure=False)

    def collect(self, future: Any, budget_is_over: Callable[[], bool]) -> Any:
        from distributed import KilledWorker

        while not budget_is_over():
            try:
                return future.result(timeout=0.25)
            except TimeoutError:
                continue
            except KilledWorker:
                break
            except (OSError, CancelledError) as error:
                raise InputError(f"the scheduler was lost: {error}") from None
        return None


class _Parcel:
    """Keeps Dask from looking inside a value for tasks."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(parcel: _Parcel) -> Any:
    return parcel.value


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if not scheduler:
        count = jobs or usable_cores()
        executor = ThreadPoolExecutor(count, "blindfec")
        try:
            yield (Workers if count > 1 else _Alone)(executor, count)
        finally:
            executor.shutdown(cancel_futures=True)
        return
    with _connect(scheduler) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield _Cluster(client, jobs or sum(client.nthreads().values()))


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
    except TimeoutError:
        client.close()
        raise InputError(f"the scheduler at {address} has no workers; start one with `dask worker`") from None
    return client
