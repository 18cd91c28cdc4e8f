"""How every kernel is compiled: serial, without the GIL, and cached on disk.

Threads are ours, never Numba's: its `workqueue` layer aborts when two blocks run parallel kernels at once.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])
intrinsic: Any = extending.intrinsic  # its own annotation counts the typing context as an argument


def kernel(function: Function) -> Function:
    """Compile `function` on first call."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    return _compile(function, inline="always")


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no writable home: compile in memory each time
        return cast(Function, numba.njit(**options)(function))
