"""A matrix written out in full: rows of 0 and 1, with or without separators, a header or an index."""

import re

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.matrices.common import check_size, from_ones
from blindfec.io.text.lines import Line
from blindfec.io.text.table import find_table

_SIZES = re.compile(r"\W*[1-9]\d*\W+[1-9]\d*\W*")
_QC_HEADER = re.compile(r"[1-9]\d*\W+[1-9]\d*\W+([2-9]|[1-9]\d+)\W*")
_ZERO_OR_ONE = r"[01](?:[.,]0+|\.)?(?:e[-+]?0+)?|true|false"
_ROW = re.compile(
    rf"(?:\d+\b)?(?:[\s,;|\"'\[\]{{}}()]*+(?:{_ZERO_OR_ONE}))++[\s,;|\"'\[\]{{}}()]*", re.IGNORECASE
)


def looks_dense(lines: list[Line]) -> bool:
    """Whether most lines hold nothing but several 0 and 1, after any index."""
    rows = [text for _, text in lines[:200] if re.search(r"\d|true|false", text, re.IGNORECASE)]
    dense = [text for text in rows if _ROW.fullmatch(text) and re.search(r"[01eE].*[01eE]", text[:999])]
    if not dense or _QC_HEADER.fullmatch(rows[0]):
        return False
    if len(rows) > 1 and all(map(_is_sizes, rows[:2])):  # an alist, whose padding may be mostly zeros
        return False
    return 2 * len(dense) > len(rows) or dense == rows[1:]


def _is_sizes(text: str) -> bool:
    return bool(_SIZES.fullmatch(text)) and re.findall(r"\d+", text) != ["1", "1"]


def parse_dense(lines: list[Line], notes: list[str]) -> Code:
    if len(lines) > 1 and _is_sizes(lines[0][1]):
        notes.append(f"took line {lines[0][0]} as the size of the matrix")
        lines = lines[1:]
    table = find_table(lines, notes)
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
    return from_ones(owners, np.concatenate(supports), len(supports), width)
