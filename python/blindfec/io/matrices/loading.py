"""Load a code from a file of any dialect, or from the catalogue."""

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from blindfec.codes.code import Code
from blindfec.codes.entries import rows_of_ones
from blindfec.errors import InputError, Notice, reading
from blindfec.io.atomic import PathLike
from blindfec.io.captures.readers.npy import MAGIC
from blindfec.io.matrices import sparse
from blindfec.io.matrices.alist import parse_alist
from blindfec.io.matrices.code_file import parse_code_file
from blindfec.io.matrices.common import GENERATOR, Row, from_ones, integer_rows, is_transposed
from blindfec.io.matrices.dense import EMPTY_COLUMN, looks_dense, one_row_a_line, parse_dense
from blindfec.io.matrices.qc import parse_base, parse_qc
from blindfec.io.matrices.triplets import looks_like_triplets, parse_triplets
from blindfec.io.source import Source
from blindfec.io.text.lines import decode_text, encoding_of, read_lines
from blindfec.layers.block.words.framing import Framing
from blindfec.limits import LARGEST_CODE_FILE

Loaded = TypeVar("Loaded")

TRANSPOSED = "transposed the matrix, which has more rows than columns and so left no code"
_JSON_OBJECT = re.compile(r'(?:\s*(?:```|//|#)[^\r\n]*[\r\n])*\s*\{\s*("|/|\}|$)')


def load_code(source: PathLike, *, circulant_size: int | None = None) -> Code:
    """The code in a code file or matrix file, or the catalogue's code of this name.

    `circulant_size` is Z for a bare base matrix, which does not state it.
    """
    return load_framed_code(source, circulant_size=circulant_size)[0]


def load_framed_code(
    source: PathLike, notes: list[str] | None = None, circulant_size: int | None = None
) -> tuple[Code, Framing | None]:
    if is_name(source):
        from blindfec.codes.catalogue import lookup

        return lookup(str(source)), None
    return parse_file(source, partial(parse_code, z=circulant_size), notes)


def parse_file(
    source: PathLike, parse: Callable[[bytes, list[str]], Loaded], notes: list[str] | None
) -> Loaded:
    """What `parse` makes of a file's content. With no `notes` to tell, a doubtful reading is a warning."""
    if not isinstance(source, str | os.PathLike):
        raise InputError("a code is loaded from a file or a name; Code.from_matrix takes a matrix")
    with reading(source):
        file = Source.open(source)
        content = b"" if (file.size or 0) > LARGEST_CODE_FILE else file.read(LARGEST_CODE_FILE + 1)
        if max(len(content), file.size or 0) > LARGEST_CODE_FILE:
            raise InputError(f"it is larger than the limit of {LARGEST_CODE_FILE:,} bytes for a code")
        said = [] if notes is None else notes
        loaded = parse(content, said)
    for note in (TRANSPOSED, EMPTY_COLUMN):
        if notes is None and note in said:
            warnings.warn(f"{source}: {note}", Notice, stacklevel=4)
    return loaded


def parse_code(content: bytes, notes: list[str], z: int | None = None) -> tuple[Code, Framing | None]:
    """The dialect is told by the content, since matrix files carry every kind of name."""
    framing = None
    if content.startswith(MAGIC):
        code = _upright(sparse.parse_npy(content), notes)
    elif content.startswith(b"PK"):
        code = _upright(sparse.parse_npz(content), notes)
    elif not encoding_of(content):
        raise InputError("it is neither text, .npy nor .npz, so it holds no matrix")
    elif text := json_text(content):
        code, framing = parse_code_file(text, notes)
    else:
        code = _parse_text(decode_text(content), notes, z)
    if not len(code.columns):
        raise InputError("the matrix holds no 1")
    return code, framing


def json_text(content: bytes) -> str | None:
    """The text of a file that holds a JSON object."""
    return text if encoding_of(content) and _JSON_OBJECT.match(text := decode_text(content)) else None


def is_name(source: PathLike) -> bool:
    """A name of the catalogue has no folder and no extension, though 802.11n has a dot."""
    return bool(re.fullmatch(r"[\w .-]{0,99}", str(source))) and not (
        Path(source).is_file() or re.search(r"\.[a-zA-Z]+$", str(source)) or str(source) == "-"
    )


def _upright(code: Code, notes: list[str]) -> Code:
    if not is_transposed(code):
        return code
    notes.append(TRANSPOSED)
    return from_ones(code.columns, rows_of_ones(code), code.width, code.check_count)


def _parse_text(text: str, notes: list[str], z: int | None) -> Code:
    content = one_row_a_line(text).encode(errors="replace")
    lines = [line for batch in read_lines([content], "utf-8") for line in batch]
    if not lines:
        raise InputError("it is empty")
    if re.match(r"G *=", lines[0][1]):
        raise InputError(GENERATOR)
    if banner := re.search(f"{sparse.BANNER}.*", text[:1024], re.IGNORECASE):
        return _upright(sparse.parse_matrix_market(banner[0], lines, notes), notes)
    if z is None and looks_like_triplets(lines):
        return _upright(parse_triplets(lines, notes), notes)
    if z is None and looks_dense(lines):
        return _upright(parse_dense(lines, notes), notes)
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
