"""How every kernel is compiled: serial, without the GIL, and cached on disk.

Threads are ours, never Numba's: its `workqueue` layer aborts when two blocks run parallel kernels at once.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import extending, types
from numba.core import cgutils, event
from numba.np import arrayobj

from blindfec.compiling.cache import KernelCache
from blindfec.compiling.timing import compiler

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
    # No kernel is called through a C function pointer, and that wrapper would be compiled for each.
    options.update(nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher: Any = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # a read-only install with no writable home compiles each time
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


@extending.register_jitable
def _raise_shape_mismatch(source: Any, target: Any) -> None:
    raise ValueError("cannot assign slice from input of different size")


class _WhileCompiling(event.Listener):
    """Times our kernels' compilation, and spares them Numba's message for a slice of the wrong shape.

    That message spells both shapes. Its string code takes 5 s to compile, and more in each kernel that
    links it, which is every kernel that assigns an array to a slice.
    """

    usual = getattr(arrayobj, "raise_with_shape_context", None)

    def on_start(self, happening: Any) -> None:
        if is_ours(happening.data["dispatcher"]):
            compiler.begin()
            vars(arrayobj)["raise_with_shape_context"] = _raise_shape_mismatch

    def on_end(self, happening: Any) -> None:
        if is_ours(happening.data["dispatcher"]):
            compiler.end()
            if not compiler.active:
                vars(arrayobj)["raise_with_shape_context"] = type(self).usual


def is_ours(dispatcher: Any) -> bool:
    """Whether this is one of our kernels, and not Numba's own or another library's."""
    return str(dispatcher.py_func.__module__).startswith("blindfec.")


event.register("numba:compile", _WhileCompiling())
