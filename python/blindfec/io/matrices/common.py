"""What every matrix reader and writer shares."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.codes.entries import from_entries
from blindfec.errors import InputError
from blindfec.io.text.lines import Line, quote
from blindfec.limits import LONGEST_CODE, MOST_CHECKS, MOST_ONES

Row = tuple[int, Integers]  # a line's number and the numbers on it

NAMED_AS_GENERATOR = "its matrix is named G, as a generator matrix is; give the parity-check matrix H"
_SEPARATORS = str.maketrans(dict.fromkeys(",;[]{}()\"'", " "))
_WORD = re.compile(r"[^\W\d_]{2}|^[^\W\d_]")


def check_size(checks: int, width: int, ones: int = 0) -> None:
    if checks < 1 or width < 1:
        raise InputError(f"a matrix of {checks} rows and {width} columns holds no check")
    sizes = {"columns": (width, LONGEST_CODE), "rows": (checks, MOST_CHECKS), "ones": (ones, MOST_ONES)}
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(f"the matrix has {size:,} {what}, and the limit is {limit:,}")


def from_ones(rows: NDArray[Any], columns: NDArray[Any], checks: int, width: int) -> Code:
    """The code whose H has a one at each of these places, if it is within the limits."""
    check_size(checks, width, len(rows))
    return from_entries(rows, columns, (checks, width))


def from_values(
    rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], height: int, width: int
) -> Code:
    """The code whose H has these entries, each 0 or 1 and listed once."""
    if len(wrong := np.flatnonzero(~np.isin(values, (0, 1)))):
        raise InputError(
            f"row {rows[wrong[0]] + 1} holds {values[wrong[0]]}, but a matrix holds only 0 and 1"
        )
    rows, columns = rows[values != 0].astype(np.int64), columns[values != 0].astype(np.int64)
    code = from_ones(rows, columns, height, width)
    if len(code.columns) < len(rows):
        raise InputError("it lists an entry twice")
    return code


def is_transposed(code: Code) -> bool:
    """Whether H is taller than wide, and that many checks leave no code to speak of."""
    width = code.width
    return code.check_count > width and code.k <= max(2, width // 20) and (code.k == 0 or width > 16)


def rectangle(rows: list[Row], width: int | None = None) -> Integers:
    """Rows that must all have one length: `width`, or that of the first."""
    width = width or len(rows[0][1])
    for line, values in rows:
        if len(values) != width:
            raise InputError(f"line {line} holds {len(values)} numbers, where {width} are due")
    return np.array([values for _, values in rows])


def integer_rows(lines: list[Line], notes: list[str]) -> list[Row]:
    """The numbers on each line, after any title."""
    start = next((i for i, (_, text) in enumerate(lines) if not _WORD.search(text)), None)
    if start is None:
        raise InputError("no line holds only numbers, so this is not a matrix")
    if start:
        notes.append(f"skipped the title above line {lines[start][0]}")
    rows = [(number, _integers(number, text)) for number, text in lines[start:]]
    if not (rows := [row for row in rows if len(row[1])]):
        raise InputError("it holds no numbers, so it is not a matrix")
    return rows


def _integers(number: int, text: str) -> Integers:
    words = ["-1" if word == "-" else word for word in text.translate(_SEPARATORS).split()]
    try:
        return np.array(words, np.int64)
    except (ValueError, OverflowError):
        return np.array([_integer(number, word) for word in words], np.int64)


def _integer(number: int, word: str) -> int:
    """NumPy's `savetxt` and MATLAB write 1 as 1.000e+00."""
    try:
        if float(word).is_integer() and abs(float(word)) < 2**53:
            return int(float(word))
    except ValueError:
        pass
    raise InputError(f"line {number}: {quote(word)} is not a whole number")
