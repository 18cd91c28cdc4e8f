"""Save a code in the dialect that the extension names."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, write_bytes
from blindfec.io.matrices import sparse
from blindfec.io.matrices.alist import format_alist
from blindfec.io.matrices.code_file import format_link_file
from blindfec.io.matrices.qc import format_qc
from blindfec.layers.block.conversion import layers_of
from blindfec.link.chain import Link
from blindfec.link.result import LinkResult
from blindfec.link.words import single_code

MATRIX_WRITERS: dict[str, Callable[[Code], bytes]] = {
    ".alist": format_alist,
    ".qc": format_qc,
    ".npz": sparse.format_npz,
    ".mtx": sparse.format_matrix_market,
}
SUFFIXES = (".json", *MATRIX_WRITERS)
GENERATOR_SUFFIXES = (".alist", ".npz", ".mtx")


def save_code(found: Code | Link | LinkResult, path: PathLike) -> None:
    """Write .json (the code file, with the whole link), or H alone as .alist, .qc, .npz or .mtx."""
    if isinstance(found, Link):
        write_link(found, path)
    elif isinstance(found, Code) and found.check_count:
        write_link(Link(layers_of(found, None)), path)
    elif isinstance(found, LinkResult) and found.status != "none":
        write_link(found.link or Link(layers_of(found.code, found.framing)), path, found.status, found.code)
    elif isinstance(found, Code | LinkResult):
        raise InputError(f"cannot write {path}: no check was found")
    else:
        raise InputError("give a Code, a Link or a Recovery to save; Code.from_matrix takes a matrix")


def write_link(link: Link, path: PathLike, status: str | None = None, code: Code | None = None) -> None:
    """A matrix file gets `code`, or else the link's visible code."""
    check_suffix(path, SUFFIXES)
    try:
        writer = MATRIX_WRITERS.get(suffix_of(path))
        content = writer(code or single_code(link)[0]) if writer else format_link_file(link, status)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    write_bytes(path, content)


def write_generator(code: Code, path: PathLike) -> None:
    """G, with one row for each message bit and an identity in the message columns."""
    from blindfec.codes.encoder import encode

    check_suffix(path, GENERATOR_SUFFIXES)
    if not 0 < code.k * (code.width - code.k + 1) <= 1 << 26:
        raise InputError(f"cannot write {path}: a generator of {code.k} by {code.width} is out of range")
    linear = replace(code, constants=np.zeros_like(code.constants))
    step = max(1, (1 << 24) // code.width)
    blocks = (np.eye(min(step, code.k - i), code.k, i, np.uint8) for i in range(0, code.k, step))
    rows = [np.flatnonzero(word) for block in blocks for word in encode(linear, block)]
    save_code(Code.from_rows(rows, code.width), path)


def what_is_lost(code: Code, path: PathLike) -> list[str]:
    """A note, if this kind of file cannot hold all that decoding needs."""
    suffix = suffix_of(path)
    lost = ["which checks equal 1"] * bool(code.constants.any())
    lost += ["which columns are punctured"] * bool(code.punctured and suffix != ".qc")
    if lost and suffix != ".json":
        return [f"{path} holds H alone, and not {' or '.join(lost)}; a .json code file keeps that"]
    return []


def suffix_of(path: PathLike) -> str:
    return Path(path).suffix.lower()


def check_suffix(path: PathLike, suffixes: tuple[str, ...]) -> None:
    if suffix_of(path) not in suffixes:
        raise InputError(
            f"cannot write {path}: its name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}"
        )
