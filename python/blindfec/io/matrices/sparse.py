"""The matrix files of NumPy and SciPy: .npy, .npz and Matrix Market."""

import io
import lzma
import math
import zipfile
import zlib

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.entries import rows_of_ones
from blindfec.errors import InputError
from blindfec.io.captures.readers.npy import read_header
from blindfec.io.matrices.common import (
    NAMED_AS_GENERATOR,
    Row,
    check_size,
    from_values,
    integer_rows,
    rectangle,
)
from blindfec.io.text.lines import Line
from blindfec.limits import LARGEST_CODE_FILE

BANNER = "%%MatrixMarket"
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, OverflowError)


def parse_npy(content: bytes) -> Code:
    shape, by_columns, dtype, start = read_header(content)
    if len(shape) != 2:
        raise InputError(f"the array has {len(shape)} dimensions, and a matrix has 2")
    check_size(*shape)
    if len(content) - start < math.prod(shape) * dtype.itemsize:
        raise InputError("the array is cut short")
    dense = np.frombuffer(content, dtype, math.prod(shape), start).reshape(
        shape, order="F" if by_columns else "C"
    )
    check_size(*shape, np.count_nonzero(dense))
    rows, columns = np.nonzero(dense)
    return from_values(rows, columns, dense[rows, columns], *shape)


def parse_npz(content: bytes) -> Code:
    """What `scipy.sparse.save_npz` writes, or one dense array from `numpy.savez`."""
    import scipy.sparse

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(item.file_size for item in archive.infolist()) > LARGEST_CODE_FILE:
            raise InputError(f"it unpacks to more than the limit of {LARGEST_CODE_FILE:,} bytes")
        names = archive.namelist()
        if "format.npy" not in names:
            chosen = names if len(names) == 1 else [name for name in names if name.lower() == "h.npy"]
            if not chosen:
                raise InputError(
                    "it holds neither a SciPy sparse matrix, nor one array, nor an array named H"
                )
            if chosen[0].lower() == "g.npy":
                raise InputError(NAMED_AS_GENERATOR)
            return parse_npy(archive.read(chosen[0]))
        check_size(*map(int, np.load(archive.open("shape.npy"))))
        matrix = scipy.sparse.load_npz(io.BytesIO(content))
        if hasattr(matrix, "check_format"):
            matrix.check_format()  # conversion trusts the indices
        entries = matrix.tocoo()
        return from_values(entries.row, entries.col, entries.data, *entries.shape)
    except InputError:
        raise
    except (*_DAMAGE, ValueError, TypeError, LookupError, AttributeError, MemoryError, ZeroDivisionError):
        raise InputError("the .npz archive is damaged") from None


def format_npz(code: Code) -> bytes:
    import scipy.sparse

    ones = np.ones(len(code.columns), np.uint8)
    file = io.BytesIO()
    scipy.sparse.save_npz(
        file, scipy.sparse.csr_matrix((ones, code.columns, code.starts), (code.check_count, code.width))
    )
    return file.getvalue()


def parse_matrix_market(banner: str, lines: list[Line], notes: list[str]) -> Code:
    """Read here and not by SciPy, whose errors name no line and which allocates whatever a header claims."""
    words = banner.lower().replace(",", " ").replace(";", " ").split()
    (line, size), *body = integer_rows(lines, notes)
    if "complex" in words or len(size) != (2 if "array" in words else 3):
        raise InputError(f"line {line}: these are not the sizes of a real Matrix Market matrix")
    height, width = int(size[0]), int(size[1])
    check_size(height, width)
    symmetric = "symmetric" in words
    if symmetric and height != width:
        raise InputError(f"line {line}: a symmetric matrix must be square")
    if "array" in words:
        _expect(body, height * (height + 1) // 2 if symmetric else height * width, line)
        values = rectangle(body, 1)[:, 0]
        columns, rows = np.triu_indices(height) if symmetric else np.divmod(np.arange(len(values)), height)
    else:
        _expect(body, int(size[2]), line)
        entries = rectangle(body, 2 if "pattern" in words else 3)
        rows, columns = entries[:, 0] - 1, entries[:, 1] - 1
        values = entries[:, 2] if entries.shape[1] > 2 else np.ones(len(rows), np.int64)
    wrong = (rows < 0) | (rows >= height) | (columns < 0) | (columns >= width) | ~np.isin(values, (0, 1))
    if wrong.any():
        cause = f"an entry must be 0 or 1, within {height} rows and {width} columns counted from 1"
        raise InputError(f"line {body[int(wrong.argmax())][0]}: {cause}")
    if symmetric:
        off = rows != columns
        rows, columns, values = (
            np.r_[rows, columns[off]],
            np.r_[columns, rows[off]],
            np.r_[values, values[off]],
        )
    return from_values(rows, columns, values, height, width)


def format_matrix_market(code: Code) -> bytes:
    entries = zip((rows_of_ones(code) + 1).tolist(), (code.columns + 1).tolist(), strict=True)
    head = (
        f"{BANNER} matrix coordinate integer general\n{code.check_count} {code.width} {len(code.columns)}\n"
    )
    return (head + "".join(f"{row} {column} 1\n" for row, column in entries)).encode()


def _expect(body: list[Row], count: int, line: int) -> None:
    if len(body) != count or not count:
        raise InputError(f"line {line}: the header promises {count:,} entries, and {len(body):,} follow")
