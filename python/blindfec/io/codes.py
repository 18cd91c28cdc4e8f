"""Load a code from a file of any dialect or from the catalogue, and save one by extension."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.framing.layout import Framing
from blindfec.io import sparse
from blindfec.io.alist import format_alist, parse_alist
from blindfec.io.atomic import PathLike, reading, write_bytes
from blindfec.io.code_file import format_code_file, parse_code_file
from blindfec.io.dense import looks_dense, parse_dense
from blindfec.io.limits import LARGEST_CODE_FILE
from blindfec.io.matrix import Row, integer_rows
from blindfec.io.qc import format_qc, parse_base, parse_qc
from blindfec.io.readers.npy import MAGIC
from blindfec.io.source import Source
from blindfec.io.text import decode_text, encoding_of, read_lines
from blindfec.recovery.result import Recovery

MATRIX_WRITERS: dict[str, Callable[[Code], bytes]] = {
    ".alist": format_alist,
    ".qc": format_qc,
    ".npz": sparse.format_npz,
    ".mtx": sparse.format_matrix_market,
}
SUFFIXES = (".json", *MATRIX_WRITERS)
GENERATOR_SUFFIXES = (".alist", ".npz", ".mtx")


def load_code(source: PathLike, *, circulant_size: int | None = None) -> Code:
    """The code in a code file or matrix file, or the catalogue's code of this name.

    `circulant_size` is Z for a bare base matrix, which does not state it.
    """
    return load_framed_code(source, circulant_size=circulant_size)[0]


def load_framed_code(
    source: PathLike, notes: list[str] | None = None, circulant_size: int | None = None
) -> tuple[Code, Framing | None]:
    if _is_name(source):
        from blindfec.codes.catalogue import lookup

        return lookup(str(source)), None
    with reading(source):
        file = Source.open(source)
        content = b"" if (file.size or 0) > LARGEST_CODE_FILE else file.read(LARGEST_CODE_FILE + 1)
        if max(len(content), file.size or 0) > LARGEST_CODE_FILE:
            raise InputError(f"it is larger than the limit of {LARGEST_CODE_FILE:,} bytes for a code")
        return parse_code(content, [] if notes is None else notes, circulant_size)


def parse_code(content: bytes, notes: list[str], z: int | None = None) -> tuple[Code, Framing | None]:
    """The dialect is told by the content, since matrix files carry every kind of name."""
    framing = None
    if content.startswith(MAGIC):
        code = sparse.parse_npy(content)
    elif content.startswith(b"PK"):
        code = sparse.parse_npz(content)
    elif not (encoding := encoding_of(content)):
        raise InputError("it is neither text, .npy nor .npz, so it holds no matrix")
    elif re.match(r'(?:\s*+(?:```|//|#).*+)*+\s*\{\s*("|/|\}|$)', text := decode_text(content)):
        code, framing = parse_code_file(text, notes)
    else:
        code = _parse_text(content, encoding, text[:1024], notes, z)
    if not len(code.columns):
        raise InputError("the matrix holds no 1")
    return code, framing


def save_code(found: Code | Recovery, path: PathLike) -> None:
    """Write .json (the code file, with a Recovery's framing), or H alone as .alist, .qc, .npz or .mtx."""
    code = found if isinstance(found, Code) else found.code
    if code is None or not code.check_count:
        raise InputError(f"cannot write {path}: no check was found")
    if isinstance(found, Code):
        write_code(code, path)
    else:
        write_code(code, path, found.framing, found.status)


def write_code(code: Code, path: PathLike, framing: Framing | None = None, status: str | None = None) -> None:
    check_suffix(path, SUFFIXES)
    try:
        writer = MATRIX_WRITERS.get(suffix_of(path))
        content = writer(code) if writer else format_code_file(code, framing, status)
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
    write_code(Code.from_rows(rows, code.width), path)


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


def _is_name(source: PathLike) -> bool:
    """A name of the catalogue has no folder and no extension, though 802.11n has a dot."""
    return bool(re.fullmatch(r"[\w .-]{0,99}", str(source))) and not (
        Path(source).is_file() or re.search(r"\.[a-zA-Z]+$", str(source)) or str(source) == "-"
    )


def _parse_text(content: bytes, encoding: str, opening: str, notes: list[str], z: int | None) -> Code:
    lines = [line for batch in read_lines([content], encoding) for line in batch]
    if not lines:
        raise InputError("it is empty")
    if banner := re.search(f"{sparse.BANNER}.*", opening, re.IGNORECASE):
        return sparse.parse_matrix_market(banner[0], lines, notes)
    if z is None and looks_dense(lines):
        return parse_dense(lines, notes)
    rows = integer_rows(lines, notes)
    if _is_qc(rows):
        return parse_qc(rows, notes)
    if (
        len(rows[0][1]) > 2
        and len(rows) > 1
        and len(rows[0][1]) == len(rows[1][1])
        and not _is_wrapped_alist(rows)
    ):
        return parse_base(rows, z, notes)
    return parse_alist(rows, notes)


def _is_qc(rows: list[Row]) -> bool:
    return len(rows[0][1]) == 3 and (len(rows) == 1 or len(rows[1][1]) != 3 or rows[0][1][0] == 3)


def _is_wrapped_alist(rows: list[Row]) -> bool:
    """An alist whose lines were broken anew has far more numbers than its first says it has columns."""
    first = rows[0][1]
    count = sum(len(values) for _, values in rows)
    return (
        all(values.min() >= 0 for _, values in rows)
        and 0 < first[1] < first[0] < count / 3
        and len(rows[-1][1]) != len(first)
    )
