"""Load a code from a file of any dialect, or from the catalogue."""

import re
from pathlib import Path

from blindfec.codes.code import Code
from blindfec.errors import InputError, reading
from blindfec.io.atomic import PathLike
from blindfec.io.captures.readers.npy import MAGIC
from blindfec.io.matrices import sparse
from blindfec.io.matrices.alist import parse_alist
from blindfec.io.matrices.code_file import parse_code_file
from blindfec.io.matrices.common import Row, integer_rows
from blindfec.io.matrices.dense import looks_dense, parse_dense
from blindfec.io.matrices.qc import parse_base, parse_qc
from blindfec.io.source import Source
from blindfec.io.text.lines import decode_text, encoding_of, read_lines
from blindfec.layers.block.words.framing import Framing
from blindfec.limits import LARGEST_CODE_FILE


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
