"""A matrix written out in full: rows of 0 and 1, with or without separators, a header or an index."""

import re

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.matrices.common import check_size, from_ones
from blindfec.io.text.cells import split_cells
from blindfec.io.text.lines import Line, quote
from blindfec.io.text.table import Table, find_table

_SIZES = re.compile(r"\W*[1-9]\d*\W+[1-9]\d*\W*")
_QC_HEADER = re.compile(r"[1-9]\d*\W+[1-9]\d*\W+([2-9]|[1-9]\d+)\W*")
_ZERO_OR_ONE = r"[01](?:[.,]0+|\.)?(?:e[-+]?0+)?|true|false"
_CELL = re.compile(r"[^\s,;|\"'\[\]{}()]+")
_ENTRIES = re.compile(f"[01]+|{_ZERO_OR_ONE}", re.IGNORECASE)
_NESTED = re.compile(r"[\[{]\s*[\[{]\s*[-\d\"tfTF]")
_LISTED_ROW = re.compile(r"([\[{][-+\w\s,.\"]*[\]}])([ ,]*(?=[\[{]))?")
EMPTY_COLUMN = "every row ends with an empty cell, which was not taken as a column"


def one_row_a_line(text: str) -> str:
    """Nested lists and MATLAB's brackets mark their rows, wherever the lines break."""
    if _NESTED.search(text):
        text = re.sub(r"^\s*[a-z.]*array\(|,\s*(dtype|shape)=.*|(?<=[\]}]);", "", text)
        return _LISTED_ROW.sub(lambda row: " ".join(row[1].split()) + "\n" * (row[2] is not None), text)
    if re.search(r"^[^#%\n]*\[\s*-?\d", text, re.MULTILINE):
        return re.sub(r";(?= *-?\d)", "\n", re.sub(r"(?<=[\d ,])\.\.\. *\r?\n", " ", text))
    return re.sub(r"(?<=\d \d) *;(?= *\d \d)", "\n", text)


def looks_dense(lines: list[Line]) -> bool:
    """Whether most lines hold nothing but several 0 and 1, after any index."""
    rows = [text for _, text in lines[:200] if re.search(r"\d|true|false", text, re.IGNORECASE)]
    dense = [text for text in rows if _is_row(text) and re.search(r"[01eE].*[01eE]", text[:999])]
    if not dense or _QC_HEADER.fullmatch(rows[0]):
        return False
    if len(rows) > 1 and all(map(_is_sizes, rows[:2])):  # an alist, whose padding may be mostly zeros
        return False
    return 2 * len(dense) > len(rows) or dense == rows[1:]


def _is_row(text: str) -> bool:
    cells = _CELL.findall(re.sub(r"^\w+ *= *(\w[\w.]*)?", "", text))
    entries = cells[1:] if len(cells) > 1 and cells[0].isdigit() else cells
    return bool(entries) and all(map(_ENTRIES.fullmatch, set(entries)))


def _is_sizes(text: str) -> bool:
    return bool(_SIZES.fullmatch(text)) and re.findall(r"\d+", text) != ["1", "1"]


def parse_dense(lines: list[Line], notes: list[str]) -> Code:
    size_line = lines[0] if len(lines) > 1 and _is_sizes(lines[0][1]) else None
    if size_line:
        notes.append(f"took line {size_line[0]} as the size of the matrix")
        lines = lines[1:]
    table = find_table(lines, notes)
    _check_labels(table, lines)
    supports, width = list[np.ndarray](), 0
    for line in (line for line in lines if line[0] >= table.start):
        values = table.values(line)
        width = width or len(values)
        if len(values) != width:
            raise InputError(f"line {line[0]} holds {len(values)} entries, and the first row {width}")
        if len(wrong := values[~np.isin(values, (0, 1))]):
            raise InputError(f"line {line[0]}: a matrix holds only 0 and 1, not {wrong[0]:g}")
        supports.append(np.flatnonzero(values))
        check_size(len(supports), width)
    owners = np.repeat(np.arange(len(supports)), [len(support) for support in supports])
    code = from_ones(owners, np.concatenate(supports), len(supports), width)
    if size_line:
        _check_stated_size(size_line, code)
    elif table.delimiter and all(text.endswith(table.delimiter) for _, text in lines[-len(supports) :]):
        _check_last_column(table, lines[-1][1], notes)
    return code


def _check_labels(table: Table, lines: list[Line]) -> None:
    """A column of 0 and 1 with a fault in it is no column of labels."""
    if table.columns == slice(0, None):
        return
    rows = [(number, split_cells(text, table.delimiter)) for number, text in lines if number >= table.start]
    count = len(rows[0][1])
    for column in set(range(count)) - set(range(count)[table.columns]):
        cells = [(number, row[column]) for number, row in rows if column < len(row) and row[column]]
        wrong = [(number, cell) for number, cell in cells if cell not in ("0", "1")]
        if len(cells) > len(wrong) and not all(cell.isdigit() for _, cell in wrong):
            raise InputError(f"line {wrong[0][0]}: a matrix holds only 0 and 1, not {quote(wrong[0][1])}")


def _check_stated_size(line: Line, code: Code) -> None:
    """A size line gives the rows and the columns in either order, or n and k."""
    stated = sorted(map(int, re.findall(r"\d+", line[1])))
    if stated != sorted((code.check_count, code.width)) and stated != [code.k, code.width]:
        found = f"{code.check_count} rows of {code.width} follow"
        raise InputError(f"line {line[0]} gives the size as {stated[0]} and {stated[1]}, but {found}")


def _check_last_column(table: Table, last_row: str, notes: list[str]) -> None:
    """Some writers put a mark after each value, but a header that names a column there shows a gap."""
    cells = split_cells(last_row, table.delimiter)
    names = split_cells(table.header or "", table.delimiter)
    if len(names) == len(cells) and names[-1]:
        raise InputError(f"its last column, {quote(names[-1])}, is empty; fill it with 0, or remove it")
    if not last_row.rstrip(",; ").endswith(("]", "}")) and " " not in cells[0]:
        notes.append(EMPTY_COLUMN)
