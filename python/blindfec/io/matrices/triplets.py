"""A sparse matrix listed entry by entry, as MATLAB, Octave and SciPy print one."""

import re

import numpy as np

from blindfec.codes.code import Code
from blindfec.errors import InputError
from blindfec.io.matrices.common import check_size, from_values
from blindfec.io.text.lines import Line, quote

_PRINTED = re.compile(r"\s*\(\s*(\d{1,9}),\s*(\d{1,9})\)\s+(?:-> *)?(\d)(?:\.0*)?")
_BARE = re.compile(r"(\d{1,9})[\s,;]+(\d{1,9})[\s,;]+([01])(?:\.0*)?[,;]?")  # for MATLAB's spconvert
_SHAPE = re.compile(r"(\d+) ?[x\u00d7] ?(\d+) sparse|rows = (\d+), cols = (\d+)|shape \((\d+), (\d+)\)")


def looks_like_triplets(lines: list[Line]) -> bool:
    if any(_PRINTED.fullmatch(text) for _, text in lines[:8]):
        return True
    found = [match for _, text in lines if (match := _BARE.fullmatch(text))]
    return (
        len(found) == len(lines) > 3
        and all(match[3] == "1" for match in found[:-1])
        and max(int(match[2]) for match in found) > 1
    )


def parse_triplets(lines: list[Line], notes: list[str]) -> Code:
    """Rows and columns count from 1, unless one is 0 or the heading is SciPy's."""
    found = [_PRINTED.fullmatch(text) or _BARE.fullmatch(text) for _, text in lines]
    start = next(i for i, match in enumerate(found) if match)
    for index, ((number, text), match) in enumerate(zip(lines, found, strict=True)):
        if not match and (index > start or re.match(r"\W*\d+\W+\d+\W+\d", text)):
            raise InputError(f"line {number}: {quote(text)} is not a row, a column and a value")
    rows, columns, values = np.array([match.groups() for match in found if match], np.int64).T
    shape = _SHAPE.search(" ".join(text for _, text in lines[:start]))
    first = 0 if (shape and shape[5]) else min(1, int(rows.min()), int(columns.min()))
    height, width = int(rows.max()) + 1 - first, int(columns.max()) + 1 - first
    if shape:
        stated = [int(size) for size in shape.groups() if size]
        if height > stated[0] or width > stated[1]:
            raise InputError(f"an entry lies outside the {stated[0]} rows and {stated[1]} columns stated")
        height, width = stated
    else:
        notes.append(f"counted rows and columns from {first}, and took the size from the last entries")
    check_size(height, width)
    return from_values(rows - first, columns - first, values, height, width)
