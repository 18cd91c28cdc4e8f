"""Numba's cache of one kernel, made to survive damage, a full disk and other processes."""

import contextlib
import logging
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

from blindfec.errors import explain

try:
    import fcntl
except ImportError:  # Windows
    fcntl = None  # type: ignore[assignment]


class KernelCache(FunctionCache):
    """A kernel's cache on disk that never raises.

    An entry that cannot be read is compiled again, and one that cannot be written stays in memory.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            with _locked(self.cache_path, exclusive=False):
                return super().load_overload(sig, target_context)
        except MemoryError:
            raise
        except Exception:  # unpickling damaged bytes can raise anything
            self._drop_index()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            # Two writers could otherwise give two signatures the same data file.
            with _locked(self.cache_path, exclusive=True):
                super().save_overload(sig, data)
        except Exception as error:
            self._drop_index()  # it is written first, and may now point to an older kernel's data
            report_unsaved(explain(error) if isinstance(error, OSError) else "the cache is damaged")

    def _drop_index(self) -> None:
        with contextlib.suppress(OSError):
            Path(self._cache_file._index_path).unlink()


@cache  # so that each cause is told once
def report_unsaved(cause: str) -> None:
    logging.getLogger("blindfec").warning(
        "note: compiled kernels cannot be kept (%s); set NUMBA_CACHE_DIR to a folder with room", cause
    )


def all_were_saved() -> bool:
    return not report_unsaved.cache_info().currsize


@contextlib.contextmanager
def _locked(folder: str, exclusive: bool) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, AttributeError):  # not every system can lock a folder
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH)
        yield
