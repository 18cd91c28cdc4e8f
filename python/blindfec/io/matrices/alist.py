"""MacKay's alist: the sizes, the largest weights, all weights, then the ones by column and by row."""

from collections.abc import Iterable

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.codes.entries import column_weights, rows_of_ones
from blindfec.errors import InputError
from blindfec.gf2.bits import transpose
from blindfec.gf2.elimination import echelon
from blindfec.io.matrices.common import Row, check_size, from_ones, is_transposed


class _Numbers:
    """The numbers of a file in order, wherever its lines break."""

    def __init__(self, rows: list[Row]) -> None:
        self.values = np.concatenate([values for _, values in rows])
        self.lines = np.repeat([number for number, _ in rows], [len(values) for _, values in rows])
        self.first_line, self._last_line = rows[0][0], rows[-1][0]

    def take(self, count: int, what: str) -> tuple[Integers, Integers]:
        if count > len(self.values):
            raise InputError(f"line {self._last_line}: the file ends inside {what}")
        values, self.values = self.values[:count], self.values[count:]
        lines, self.lines = self.lines[:count], self.lines[count:]
        return values, lines

    def drop_padding(self) -> None:
        self.values, self.lines = self.values[self.values != 0], self.lines[self.values != 0]


def parse_alist(rows: list[Row], notes: list[str]) -> Code:
    """Padded or not, columns first or rows first. The second list may be absent."""
    numbers = _Numbers(rows)
    width, checks = map(int, numbers.take(4, "the header")[0][:2])
    try:
        check_size(checks, width)
    except InputError as error:
        raise InputError(f"line {rows[0][0]}: {error}") from None
    of_columns = _weights(numbers, width, checks, "column")
    row_weights = _weights(numbers, checks, width, "row")
    numbers.drop_padding()
    columns, in_rows, _ = _lists(numbers, of_columns, checks, "column")
    code = from_ones(in_rows, columns, checks, width)
    if len(numbers.values):
        listed, in_columns, lines = _lists(numbers, row_weights, width, "row")
        strays = np.flatnonzero(~np.isin(listed * width + in_columns, in_rows * width + columns))
        if len(strays):
            row, column = listed[strays[0]] + 1, in_columns[strays[0]] + 1
            raise InputError(
                f"line {lines[strays[0]]}: row {row} lists column {column}, which omits that row"
            )
    if len(numbers.values):
        raise InputError(f"line {numbers.lines[0]}: more numbers follow the last row")
    if len(wrong := np.flatnonzero(code.row_weights != row_weights)):
        row = wrong[0]
        found = f"the columns put {code.row_weights[row]} ones in row {row + 1}"
        raise InputError(
            f"line {rows[min(3, len(rows) - 1)][0]}: {found}, whose weight is {row_weights[row]}"
        )
    if is_transposed(code):  # Neal's order
        notes.append(f"read the alist rows first: {width} checks on {checks} columns")
        return from_ones(columns, in_rows, width, checks)
    return code


def _weights(numbers: _Numbers, count: int, largest: int, what: str) -> Integers:
    weights, lines = numbers.take(count, f"the {what} weights")
    if len(wrong := np.flatnonzero((weights < 0) | (weights > largest))):
        raise InputError(f"line {lines[wrong[0]]}: a {what} cannot have weight {weights[wrong[0]]}")
    # Where the weights have a line to themselves, a miscount shows here and not far below.
    if len(numbers.lines) and numbers.first_line < lines[0] == lines[-1] == numbers.lines[0]:
        raise InputError(f"line {lines[0]}: more than the {count} {what} weights that the header promises")
    return weights


def _lists(numbers: _Numbers, weights: Integers, size: int, what: str) -> tuple[Integers, Integers, Integers]:
    """For each one: the list that it is in, what it names, and its line."""
    total = int(weights.sum())
    check_size(1, 1, total)
    owners = np.repeat(np.arange(len(weights)), weights)
    lines = numbers.lines[: total + 1]
    owner_changes = np.diff(np.append(owners, -1)[: len(lines)]) != 0
    line_changes = np.diff(lines) != 0
    if line_changes.any() and len(wrong := np.flatnonzero(owner_changes & ~line_changes)):
        first = np.flatnonzero(owner_changes != line_changes)[0]
        owner = owners[min(first, wrong[0])]
        cause = f"{what} {owner + 1} does not list the {weights[owner]} ones that its weight promises"
        raise InputError(f"line {lines[first]}: {cause}")
    values, lines = numbers.take(total, f"the lists of the {what}s")
    if len(wrong := np.flatnonzero((values < 1) | (values > size))):
        raise InputError(f"line {lines[wrong[0]]}: {values[wrong[0]]} is outside 1 to {size}")
    order = np.lexsort((values, owners))
    if len(wrong := order[1:][(np.diff(values[order]) == 0) & (np.diff(owners[order]) == 0)]):
        raise InputError(f"line {lines[wrong[0]]}: {values[wrong[0]]} is listed twice")
    return owners, values - 1, lines


def format_alist(code: Code) -> bytes:
    """As gr-fec needs it: unpadded, no blank line, a lone 0 for an empty list, independent rows first."""
    places = np.argsort(_independent_first(code))
    code = from_ones(places[rows_of_ones(code)], code.columns, code.check_count, code.width)
    by_column = np.argsort(code.columns, kind="stable")
    degrees = column_weights(code)
    lines: list[Iterable[int]] = [
        (code.width, code.check_count),
        (degrees.max(), code.row_weights.max()),
        degrees.tolist(),
        code.row_weights.tolist(),
        *(ones.tolist() for ones in np.split(rows_of_ones(code)[by_column] + 1, degrees.cumsum()[:-1])),
        *((row + 1).tolist() for row in code.rows),
    ]
    return "".join((" ".join(map(str, line)) or "0") + "\n" for line in lines).encode()


def _independent_first(code: Code) -> Integers:
    order = np.arange(code.check_count)
    # Rows that end in different columns are independent, which spares long staircase codes an elimination.
    if code.row_weights.all() and len(np.unique(code.columns[code.starts[1:] - 1])) == code.check_count:
        return order
    independent = echelon(transpose(code.words, code.width), code.check_count)[1]
    return np.concatenate([independent, np.setdiff1d(order, independent)])
