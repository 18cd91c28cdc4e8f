"""Where the values lie in a text table: below any title and header, beside any index or label."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.text.cells import Spelling, find_delimiter, is_missing, is_value, rising, split_cells
from blindfec.io.text.columns import (
    EDGE,
    data_columns,
    find_hex_columns,
    may_have_addresses,
    named_columns,
    numbered_order,
)
from blindfec.io.text.lines import Line, quote

SAMPLE_LINES, SAMPLE_CHARACTERS = 400, 1 << 18


@dataclass(frozen=True)
class Table:
    """Data start at line `start`. Of each line's cells, the `columns` hold values, `width` as a rule."""

    start: int
    delimiter: str | None
    columns: slice
    width: int
    spelling: Spelling
    header: str | None
    order: list[int] | None = None  # of the columns, where the header numbers them out of turn
    ragged: bool = False  # rows differ in length, so empty cells at the end are no missing values

    def values(self, line: Line) -> NDArray[Any]:
        cells = split_cells(line[1], self.delimiter)
        cells = (_trimmed(cells) if self.ragged else cells)[self.columns]
        # Spreadsheets pad rows with empty cells. Within the usual width, an empty cell is a missing value.
        while len(cells) > self.width and not cells[-1]:
            cells.pop()
        if self.order and len(cells) == self.width:
            cells = [cells[place] for place in self.order]
        try:
            return self.spelling.parse(cells)
        except ValueError:
            kind = {"bits": "a string of 0 and 1", "hex": "hex"}.get(self.spelling.kind, "a number")
            wrong = next((cell for cell in cells if not _fits(self.spelling, [cell])), line[1])
            raise InputError(f"line {line[0]}: {quote(wrong)} is not {kind}") from None

    def is_prose(self, line: Line) -> bool:
        """A remark or a total, unlike a row of data with a fault in it."""
        cells = [cell for cell in split_cells(line[1], self.delimiter) if cell]
        return not cells or bool(re.match(r"\W*[^\W\d_]{3}|[-=_*`~]{3}", cells[0]) and not is_value(cells[0]))


def find_table(lines: list[Line], notes: list[str], force_hex: bool = False) -> Table:
    """Judge by the first lines of a file."""
    lines = lines[:SAMPLE_LINES]
    body = _sample(lines[len(lines) // 2 :] if len(lines) < 40 else lines[20:])
    if not body:
        raise InputError("it holds no values")
    delimiter = find_delimiter([text for _, text in body if re.search(r"\d", text)] or [body[0][1]])
    untrimmed = [split_cells(_clipped(text, delimiter), delimiter) for _, text in _sample(lines, 20)]
    rows = [_trimmed(cells.copy()) for cells in untrimmed]
    if may_have_addresses(rows):
        raise InputError(
            "its first column may be addresses or data; end addresses with a colon, or join each row's digits"
        )
    usual = Counter(len(row) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    regular = [row for row in rows[min(20, len(rows) // 2) :] if len(row) == usual]
    alike = [row for row in rows if len(row) == usual]
    first, stop = data_columns(regular if len(regular) > 11 else alike, usual, find_hex_columns(alike))
    spelling = Spelling.of([cell for row in regular for cell in row[first:stop]][:20_000], force_hex)
    start = next((i for i, row in enumerate(rows) if _is_data(row[first:stop], spelling, i > 0)), None)
    if start is None:
        raise InputError(f"line {lines[0][0]}: {quote(lines[0][1])} is not a row of numbers, bits or hex")
    unreadable = start and not _fits(spelling, rows[start - 1][first:stop])
    if unreadable and _is_damaged_row(rows[start - 1], rows[start], first, stop):
        start -= 1  # so that reading it names its fault
    if start:
        notes.append(f"skipped the title or header above line {lines[start][0]}")
    order = None
    if start and len(rows[start - 1]) == usual:
        first, stop = named_columns(rows[start - 1], first, stop, lines[start - 1][0])
        if order := numbered_order(rows[start - 1][first:stop]):
            notes.append("put the columns in the order of the numbers in their names")
    if (first, stop) != (0, usual):
        kept = f"column {stop}" if stop - first == 1 else f"columns {first + 1} to {stop}"
        notes.append(f"read only {kept}, and took the others as labels")
    ragged = _is_ragged(rows[start:], untrimmed[start:], usual)
    columns = slice(first, None if stop == usual else stop - usual if ragged else stop)
    header = lines[start - 1][1] if start else None
    return Table(lines[start][0], delimiter, columns, stop - first, spelling, header, order, ragged)


def _is_ragged(rows: list[list[str]], untrimmed: list[list[str]], usual: int) -> bool:
    """Rows of which many differ in length, and not just by a missing last value."""
    odd = [len(row) for row in rows if len(row) != usual]
    one_width = len({len(cells) for cells in untrimmed}) == 1
    return len(odd) > 0.1 * len(rows) and not (one_width and set(odd) == {usual - 1})


def _sample(lines: list[Line], least: int = 2) -> list[Line]:
    size = 0
    for count, (_, text) in enumerate(lines):
        if (size := size + len(text)) > SAMPLE_CHARACTERS and count >= 2 * least:
            return lines[:count]
    return lines


def _clipped(text: str, delimiter: str | None) -> str:
    """No table with columns has lines this long, and a whole capture on one line is costly to split."""
    longest = 16 * SAMPLE_CHARACTERS
    return text if len(text) <= longest else text[:longest].rpartition(delimiter or " ")[0] or text[:longest]


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str], spelling: Spelling, below_header: bool) -> bool:
    """Whether these cells are a row of data, even one with a fault in it, and not a header or its units."""
    if not any(cells) or (below_header and all(map(is_missing, cells))):
        return False
    if len(cells) > 3 and (numbered := re.fullmatch(r"([a-fA-F]?)([01])", cells[0])):
        names = [f"{numbered[1]}{int(numbered[2]) + i}" for i in range(len(cells))]
        if cells == names:
            return False
    if _fits(spelling, cells):
        return True
    filled = [cell for cell in cells[:99] if cell]
    return (
        len(filled) > 2 * EDGE
        and sum(not _fits(spelling, [cell]) for cell in filled) == 1
        and not rising(filled[EDGE:])
    )


def _is_damaged_row(cells: list[str], below: list[str], first: int, stop: int) -> bool:
    """Whether a line above the data is so like them that it is no header: one cell has another form."""
    forms = [
        [re.sub(r"[-+]?[0-9a-fA-F]*\d[0-9a-fA-F]*", "0", cell) for cell in row] for row in (cells, below)
    ]
    if len(cells) != len(below) or len(cells) < 3 or rising(cells[first + 1 : stop]):
        return False
    return (
        sum(one != other for one, other in zip(*forms, strict=True)) == 1 and "0" in forms[0][0] + forms[0][1]
    )


def _fits(spelling: Spelling, cells: list[str]) -> bool:
    try:
        spelling.parse(cells)
    except ValueError:
        return False
    return True
