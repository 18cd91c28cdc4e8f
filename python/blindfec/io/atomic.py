"""Outputs appear whole or not at all, and never in place of an input."""

import contextlib
import os
import re
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from blindfec.errors import UNENCODABLE, InputError, explain

PathLike = str | os.PathLike[str]

# A result is flushed to the disk before it takes its name. Bulk data is not: it can be made again.
LARGEST_SYNCED = 1 << 24


def same_file(one: PathLike, other: PathLike) -> bool:
    """Whether both name one regular file. `other` may be - for standard input."""
    try:
        first = Path(one).stat()
        second = os.fstat(0) if str(other) == "-" else Path(other).stat()
    except (OSError, ValueError):
        return False
    return stat.S_ISREG(first.st_mode) and os.path.samestat(first, second)


def check_writable(path: PathLike, inputs: Iterable[PathLike | None] = ()) -> None:
    """Raise InputError now if `path` could not be written later, or is one of the `inputs`."""
    name, place = ("standard output", "/dev/stdout") if str(path) == "-" else (path, path)
    if any(source and same_file(place, source) for source in inputs):
        raise InputError(f"{name} is an input and will not be overwritten; choose another output")
    with _explained(path):
        if str(path) != "-" and not _is_stream(path):
            draft = _draft_of(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()


@contextlib.contextmanager
def open_output(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the name `path` only if the block ends well. - is standard output."""
    with _explained(path):
        if str(path) == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_stream(path):
            with Path(path).open("ab") as file:
                yield file
        else:
            yield from _replace(_target(path))


def write_bytes(path: PathLike, content: bytes) -> None:
    with open_output(path) as file:
        file.write(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def _replace(target: Path) -> Iterator[BinaryIO]:
    draft = _draft_of(target)
    unnamed = _unnamed_file(target.parent)
    try:
        with unnamed or draft.open("xb") as file:
            with contextlib.suppress(OSError):
                os.fchmod(file.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield file
            file.flush()
            if file.tell() <= LARGEST_SYNCED:
                os.fsync(file.fileno())
            if unnamed:
                _name(unnamed, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _unnamed_file(folder: Path) -> BinaryIO | None:
    """Linux can write a file before it has a name, and then even SIGKILL leaves no draft behind."""
    with contextlib.suppress(AttributeError, OSError):
        if Path("/proc/self/fd").is_dir():
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None


def _name(unnamed: BinaryIO, path: Path) -> None:
    # Python follows the link only when it is given a folder's descriptor, which an absolute path ignores.
    os.link(f"/proc/self/fd/{unnamed.fileno()}", path, src_dir_fd=unnamed.fileno())


def _is_stream(path: PathLike) -> bool:
    """A device, a named pipe or what the shell has opened is written through, never replaced."""
    opened = re.fullmatch(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+", str(path))
    return bool(opened) or Path(path).is_char_device() or Path(path).is_fifo()


def _target(path: PathLike) -> Path:
    target = Path(os.path.realpath(path))  # a link stays a link
    if target.is_dir() or str(path).endswith(os.sep):
        raise InputError(f"cannot write {path}: it names a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    return target


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")


@contextlib.contextmanager
def _explained(path: PathLike) -> Iterator[None]:
    try:
        yield
    except UnicodeEncodeError:
        raise InputError(f"cannot write {path}: {UNENCODABLE}") from None
    except OSError as error:
        name = "standard output" if str(path) == "-" else path
        raise InputError(f"cannot write {name}: {explain(error)}") from None
