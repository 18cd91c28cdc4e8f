"""Tell the dialect of a matrix or code file from its content, and parse it."""

import re

from blindfec.codes.code import Code
from blindfec.codes.entries import rows_of_ones
from blindfec.errors import InputError
from blindfec.io.captures.readers.npy import MAGIC
from blindfec.io.matrices import sparse
from blindfec.io.matrices.alist import parse_alist
from blindfec.io.matrices.code_file import parse_code_file
from blindfec.io.matrices.common import NAMED_AS_GENERATOR, Row, from_ones, integer_rows, is_transposed
from blindfec.io.matrices.dense import looks_dense, one_row_a_line, parse_dense
from blindfec.io.matrices.qc import parse_base, parse_qc
from blindfec.io.matrices.triplets import looks_like_triplets, parse_triplets
from blindfec.io.text.lines import decode_text, encoding_of, read_lines
from blindfec.layers.block.words.framing import Framing

TRANSPOSED = "transposed the matrix, which has more rows than columns and so left no code"
_JSON_OBJECT = re.compile(r'(?:\s*(?:```|//|#)[^\r\n]*[\r\n])*\s*\{\s*("|/|\}|$)')


def parse_code(content: bytes, notes: list[str], z: int | None = None) -> tuple[Code, Framing | None]:
    """The code, and any framing. `z` is the circulant size of a bare base matrix."""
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
        raise InputError(NAMED_AS_GENERATOR)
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
