"""Run every warm-up job on several processes, which share the kernels through the cache on disk."""

import contextlib
import gc
import multiprocessing
import os
import signal
import tempfile
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from numba.core.dispatcher import Dispatcher

from blindfec.compiling.block_jobs import block_jobs
from blindfec.compiling.cache import all_were_saved
from blindfec.compiling.link_jobs import link_jobs
from blindfec.compiling.timing import REPORT_SECONDS, compiler
from blindfec.errors import InputError
from blindfec.jit import is_ours


def all_jobs() -> dict[str, Callable[[], object]]:
    """By name, those that compile most first."""
    return block_jobs() | link_jobs()


def run_jobs(names: list[str], cores: int) -> Iterator[tuple[int, int]]:
    """The jobs ended and the kernels compiled so far: every few seconds, and at the end."""
    # A process that waits for another's kernel leaves its core to a spare one.
    count = min(len(names), cores + (cores > 1))
    context = multiprocessing.get_context("spawn")
    kernels = context.Value("i", 0)
    with (
        tempfile.NamedTemporaryFile(prefix="blindfec-", suffix=".lock") as locks,
        ProcessPoolExecutor(count, context, _start_worker, (locks.name, kernels)) as executor,
    ):
        try:
            waiting = {executor.submit(_run_job, name) for name in names}
            while waiting:
                ended, waiting = wait(waiting, REPORT_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                yield len(names) - len(waiting), kernels.value
        except BrokenProcessPool:
            raise InputError("a compiling process was killed; if memory is short, give --jobs 1") from None
        except BaseException:
            for process in multiprocessing.active_children():
                process.kill()
            raise


def _run_job(name: str) -> None:
    all_jobs()[name]()
    if not all_were_saved():
        raise InputError("nothing is gained by compiling until the kernels can be kept")


def _start_worker(lock_path: str, kernels: Any) -> None:
    """Make this process wait for a kernel that another is compiling, and then load it."""
    import fcntl

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends it
    compiler.announces = False
    gc.set_threshold(200_000)  # the compiler makes many objects, and little garbage
    locks, usual = os.open(lock_path, os.O_WRONLY), Dispatcher.compile

    def compile_alone(dispatcher: Any, signature: Any) -> Any:
        function = dispatcher.py_func
        if not is_ours(dispatcher):
            return usual(dispatcher, signature)
        place = zlib.crc32(f"{function.__module__}.{function.__qualname__}".encode())
        with contextlib.suppress(OSError):  # at worst, both compile it
            fcntl.lockf(locks, fcntl.LOCK_EX, 1, place)
        before = compiler.finished
        try:
            return usual(dispatcher, signature)
        finally:
            with kernels.get_lock():
                kernels.value += compiler.finished - before
            with contextlib.suppress(OSError):
                fcntl.lockf(locks, fcntl.LOCK_UN, 1, place)

    Dispatcher.compile = compile_alone  # type: ignore[method-assign, assignment]
