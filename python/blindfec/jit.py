"""How every kernel is compiled: serial, without the GIL, and cached on disk.

Threads are ours, never Numba's: its `workqueue` layer aborts when two blocks run parallel kernels at once.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending, types
from numba.core import cgutils

Function = TypeVar("Function", bound=Callable[..., Any])
intrinsic: Any = extending.intrinsic  # its own annotation counts the typing context as an argument


def kernel(function: Function) -> Function:
    """Compile `function` on first call."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Compile `function` into the kernels that call it."""
    return _compile(function, inline="always")


def step(function: Function) -> Function:
    """Like `inline`, but typed once and copied by LLVM, which compiles much sooner where calls are many."""
    return _compile(function, forceinline=True)


def each(body: Callable[..., Any]) -> Any:
    """A loop for kernels: `each(body)(count, state, rest)` runs `state = body(index, state, rest)`.

    A literal `count` is unrolled at once. LLVM would do so too late to move arrays into registers.
    """

    def loop(typing: Any, count: Any, state: Any, rest: Any) -> Any:
        callee = typing.resolve_value_type(body)
        call = typing.resolve_function_type(callee, (types.int64, state, rest), {})

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            run, carried = context.get_function(callee, call), cgutils.alloca_once_value(builder, args[1])

            def once(index: Any) -> None:
                builder.store(run(builder, (index, builder.load(carried), args[2])), carried)

            if isinstance(count, types.IntegerLiteral):
                for index in range(count.literal_value):
                    once(args[0].type(index))
            else:
                with cgutils.for_range(builder, args[0]) as turn:
                    once(turn.index)
            return builder.load(carried)

        return state(count, state, rest), generate

    return intrinsic(prefer_literal=True)(loop)


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # a read-only install with no writable home: compile in memory each time
        return cast(Function, numba.njit(**options)(function))
