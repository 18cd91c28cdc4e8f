"""Which columns of a text table hold values, and which hold an index, a time or a label."""

import re
from collections import Counter

from blindfec.errors import InputError
from blindfec.io.text.cells import is_value, rising
from blindfec.io.text.lines import quote

EDGE = 4  # columns at each side that may be labels
_IQ_NAMES = re.compile(r"(i|re|real|in.?phase) (q|im|imag|imaginary|quadrature)")
_COUNTER_NAMES = re.compile(r"|#|no\.?|n|t|id|row|index|idx|time|timestamp|frame|unnamed: 0")


def find_hex_columns(rows: list[list[str]]) -> set[int]:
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


def data_columns(rows: list[list[str]], count: int, hex_columns: set[int]) -> tuple[int, int]:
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


def numbered_order(names: list[str]) -> list[int] | None:
    """The order of columns that were sorted by name, as s10 before s2. None if they rise or fall."""
    numbers = [int(match[1]) for name in names if (match := re.fullmatch(r"\D*([0-9]{1,6})\D*", name))]
    if len(set(numbers)) < len(names) or sorted(numbers) in (numbers, numbers[::-1]):
        return None
    return sorted(range(len(names)), key=numbers.__getitem__)


def named_columns(header: list[str], first: int, stop: int, line: int) -> tuple[int, int]:
    """The first and stop of the columns that share a name, such as s0, s1 and so on."""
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


def may_have_addresses(rows: list[list[str]]) -> bool:
    """Whether the first cell of each row counts, in hex, the bytes in the rows above it."""
    if len(rows) < 3 or len(rows[0]) < 9 or not all(map(_is_hex_word, rows[0])):
        return False
    step = len("".join(rows[0][1:])) // 2
    return all(
        row and row[0].lower().lstrip("0") == f"{i * step:x}".lstrip("0") for i, row in enumerate(rows)
    )


def _is_hex_word(cell: str) -> bool:
    return bool(re.fullmatch(r"(0x)?([0-9a-f]{2})+", cell, re.IGNORECASE))
