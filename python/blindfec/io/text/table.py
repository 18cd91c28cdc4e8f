"""Where the values lie in a text table: below any title and header, beside any index or label."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.text.cells import Spelling, find_delimiter, is_missing, is_value, rising, split_cells
from blindfec.io.text.lines import Line, quote

SAMPLE_LINES, SAMPLE_CHARACTERS = 400, 1 << 18
EDGE = 4  # columns at each side that may be labels
_IQ_NAMES = re.compile(r"(i|re|real|in.?phase) (q|im|imag|imaginary|quadrature)")
_COUNTER_NAMES = re.compile(r"|#|no\.?|n|t|id|row|index|idx|time|timestamp|frame|unnamed: 0")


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
    if _may_have_addresses(rows):
        raise InputError(
            "its first column may be addresses or data; end addresses with a colon, or join each row's digits"
        )
    usual = Counter(len(row) for row in rows[len(rows) // 2 :]).most_common(1)[0][0]
    regular = [row for row in rows[min(20, len(rows) // 2) :] if len(row) == usual]
    alike = [row for row in rows if len(row) == usual]
    first, stop = _data_columns(regular if len(regular) > 11 else alike, usual, _hex_columns(alike))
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
        first, stop = _named_columns(rows[start - 1], first, stop, lines[start - 1][0])
        if order := _numbered_order(rows[start - 1][first:stop]):
            notes.append("put the columns in the order of the numbers in their names")
    if (first, stop) != (0, usual):
        kept = f"column {stop}" if stop - first == 1 else f"columns {first + 1} to {stop}"
        notes.append(f"read only {kept}, and took the others as labels")
    ragged = _is_ragged(rows[start:], untrimmed[start:], usual)
    columns = slice(first, None if stop == usual else stop - usual if ragged else stop)
    header = lines[start - 1][1] if start else None
    return Table(lines[start][0], delimiter, columns, stop - first, spelling, header, order, ragged)


def _may_have_addresses(rows: list[list[str]]) -> bool:
    """Whether the first cell of each row counts, in hex, the bytes in the rows above it."""
    if len(rows) < 3 or len(rows[0]) < 9 or not all(map(_is_hex_word, rows[0])):
        return False
    step = len("".join(rows[0][1:])) // 2
    return all(
        row and row[0].lower().lstrip("0") == f"{i * step:x}".lstrip("0") for i, row in enumerate(rows)
    )


def _is_hex_word(cell: str) -> bool:
    return bool(re.fullmatch(r"(0x)?([0-9a-f]{2})+", cell, re.IGNORECASE))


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


def _hex_columns(rows: list[list[str]]) -> set[int]:
    """The columns that are written as the packets' bytes are. One that counts is the packets' own counter."""
    cells = [cell for row in rows[:40] for cell in row[:64]]
    widths = Counter(len(cell) for cell in cells if _is_hex_word(cell) and re.search("[a-dfA-DF]", cell))
    if not widths or max(widths.values()) <= len(rows[:40]):
        return set()
    usual = {widths.most_common(1)[0][0]}
    if not any(re.fullmatch(r"(0x)?0\w", cell) for cell in cells):  # printed without leading zeros
        usual.add(min(usual) - 1)
    count = len(rows[0])
    edges = {*range(min(EDGE, count)), *range(max(0, count - EDGE), count)}
    return {i for i in edges if all(len(row[i]) in usual and is_value(row[i]) for row in rows)}


def _data_columns(rows: list[list[str]], count: int, hex_columns: set[int]) -> tuple[int, int]:
    def label(column: int) -> bool:
        if column in hex_columns:
            return False
        cells = [row[column] for row in rows]
        words = sum(not is_value(cell) for cell in cells)
        return not any(cells) or 2 * words > len(cells) > 1 or rising(cells) or rising(cells[1:])

    last = next(
        (column for column in range(count - 1, max(-1, count - 1 - EDGE), -1) if not label(column)), count - 1
    )
    first = max((column + 1 for column in range(min(EDGE, last)) if label(column)), default=0)
    stop = min(
        (column for column in range(max(first + 1, count - EDGE), count) if label(column)), default=count
    )
    return first, stop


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
    """Whether a line above the data is so like them that it is no header: at most one cell has another form."""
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


def _numbered_order(names: list[str]) -> list[int] | None:
    """Sorting by name puts s10 before s2. Falling numbers are the usual way to name bits as sent."""
    numbers = [int(match[1]) for name in names if (match := re.fullmatch(r"\D*([0-9]{1,6})\D*", name))]
    if len(set(numbers)) < len(names) or sorted(numbers) in (numbers, numbers[::-1]):
        return None
    return sorted(range(len(names)), key=numbers.__getitem__)


def _named_columns(header: list[str], first: int, stop: int, line: int) -> tuple[int, int]:
    """Symbols share a name, such as s0, s1 and so on. A column named otherwise is something else."""
    names = [name.lower() for name in header]
    while stop - first > 1 and _COUNTER_NAMES.fullmatch(names[first]):
        first += 1
    stems = [re.sub(r"[\d\W_]+", "", name) for name in names[first:stop]]
    stem, count = Counter(stems).most_common(1)[0]
    if count == len(stems) or _IQ_NAMES.fullmatch(" ".join(stems)) or (len(stems) > 2 * EDGE and count < 3):
        return first, stop
    places = [first + i for i, other in enumerate(stems) if other == stem]
    if count > 2 and places[-1] - places[0] == count - 1:
        return places[0], places[-1] + 1
    listed = ", ".join(map(quote, header[first:stop][:EDGE]))
    raise InputError(f"line {line}: which of the columns {listed} holds the symbols? Save that one alone")
