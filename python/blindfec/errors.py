"""The one error that users are meant to see, and the wording of its commonest causes."""

import contextlib
import errno
import os
from collections.abc import Iterator
from typing import Any

UNENCODABLE = "this locale cannot spell its name; set LANG=C.UTF-8"


class InputError(ValueError):
    """A capture, code, option or path cannot be used. The message names the cause in one line."""


class Notice(UserWarning):
    """What a user must hear of where no result carries notes. The command prints it as a note."""


def whole(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """An argument as an integer, which NumPy's are not to JSON."""
    if not hasattr(value, "__index__") or value < least or (most is not None and value > most):
        bounds = f"from {least}" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name} is a whole number {bounds}, not {value!r}")
    return int(value)


def explain(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full"
    if error.errno == errno.EPIPE:
        return "the output pipe was closed before everything was written"
    if error.errno == errno.EBADF:
        return "the output is closed"
    return (error.strerror or str(error)).lower()


@contextlib.contextmanager
def reading(name: str | os.PathLike[str]) -> Iterator[None]:
    """Put the name of an input before whatever goes wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except UnicodeEncodeError:
        raise InputError(f"cannot read {name}: {UNENCODABLE}") from None
    except OSError as error:
        raise InputError(f"cannot read {error.filename or name}: {explain(error)}") from None
