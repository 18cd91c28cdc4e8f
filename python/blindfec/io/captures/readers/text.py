"""Text and CSV: bits, hex or soft values, as a stream or one frame a row."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.captures.readers.packets import dialect_of, read_packets
from blindfec.io.captures.readers.raw import Values
from blindfec.io.source import BLOCK, Source
from blindfec.io.text.cells import Spelling, is_value
from blindfec.io.text.lines import Line, encoding_of, read_lines
from blindfec.io.text.table import SAMPLE_CHARACTERS, SAMPLE_LINES, Table, find_table

Row = tuple[int, NDArray[Any]]  # a line's number and its values

REGULAR = 0.9  # the share of the rows that must have one length for each to be a frame
# Values on a line where NumPy, od, xxd, fold and editors break a stream.
WRAPS = (*range(3, 13), 16, 20, 32, 50, 60, 64, 70, 72, 76, 80, 100, 120, 128, 240, 256, 304, 320)
LEAST_PACKET = 16  # values; ragged lines that are mostly shorter are a stream broken at some column
LIVE_LINES, LIVE_CHARACTERS = 12, 2000  # either is enough to judge a pipe by, when it pauses
_TOTALS = ("total", "sum", "mean", "average")


def read_text(source: Source, force_hex: bool, notes: list[str]) -> Values:
    encoding = encoding_of(source.head) or "utf-8-sig"
    batches = read_lines((block.tobytes() for block in source.blocks()), encoding)
    head = _first_lines(batches, source)
    if dialect := dialect_of(head, force_hex):
        live = source.paused or (source.size or len(source.head)) >= BLOCK
        return read_packets(dialect, chain([head], batches), live, notes)
    table = find_table(head, notes, force_hex)
    head = [line for line in head if line[0] >= table.start]
    if table.spelling.kind == "hex":
        notes.append("took the text as hex, highest bit first")
    elif table.spelling.decimal_comma:
        notes.append("took commas as decimal marks")
    digits = table.spelling.kind in ("bits", "hex")
    sample = [values for _, values in _Rows(table, []).of(head if digits else head[:SAMPLE_LINES])]
    row = _row_length(sample, digits)
    # A pipe may yet bring a packet of another length.
    ragged = len(sample) > 1 and (row is None or (digits and source.paused))
    packets = ragged and np.median([len(values) for values in sample]) >= LEAST_PACKET
    if ragged and row is None and len(sample[0]) + len(sample[1]) > 2:
        if table.spelling.kind == "bits" and table.width == 1 and _lost_leading_zeros(sample):
            raise InputError(
                "its rows of bits have lost their leading zeros; a spreadsheet must keep them as text"
            )
        notes.append("its rows differ in length" + ", so they were joined into one stream" * (not packets))
    wrapped, row = row in WRAPS, None if packets else row
    rows = _Rows(table, notes, row, [] if packets else None)
    arrays = map(rows.joined, chain([head], batches, [None]))
    return Values(arrays, row=row, maybe_wrapped=wrapped, lengths=rows.lengths)


def _first_lines(batches: Iterator[list[Line]], source: Source) -> list[Line]:
    head: list[Line] = []
    for batch in batches:
        head += batch
        size = len(head) * len(head[-1][1]) if head else 0
        if len(head) >= SAMPLE_LINES or (len(head) > 40 and size > SAMPLE_CHARACTERS):
            break
        enough = len(head) >= LIVE_LINES or (len(head) > 1 and size > LIVE_CHARACTERS)
        # A log's banner says nothing of its packets.
        if source.paused and enough and (dialect_of(head) or not _is_banner(head[-1][1])):
            break
    return head


def _is_banner(text: str) -> bool:
    return text[:3].isalpha() and not is_value(text.split()[0])


def _row_length(rows: list[NDArray[Any]], digits: bool) -> int | None:
    """The length that the rows share, or None.

    An odd row among soft values is a fault. Among strings of `digits` it is a packet of another kind.
    """
    if len(rows) < 2:
        return None
    inner = rows[1:-1] if len(rows) > 3 else rows
    length, count = Counter(map(len, inner)).most_common(1)[0]
    regular = (
        count == len(inner) and max(map(len, rows)) == length if digits else count >= REGULAR * len(inner)
    )
    return length if regular and length > 1 else None


def _lost_leading_zeros(rows: list[NDArray[Any]]) -> bool:
    """Such rows all start with 1, but with no common preamble, and many are just one bit short."""
    lengths = np.array([len(row) for row in rows])
    openings = Counter(row[:8].tobytes() for row in rows)
    return bool(
        len(rows) > 16
        and all(row[0] for row in rows)
        and 2 * max(openings.values()) < len(rows)
        and np.mean(lengths == lengths.max() - 1) > 0.1
    )


class _Rows:
    """Values line by line. A remark or a short row is a fault, unless no data follow it."""

    def __init__(
        self, table: Table, notes: list[str], length: int | None = None, lengths: list[int] | None = None
    ) -> None:
        self._table, self._notes, self._length = table, notes, length
        self._fault: InputError | None = None
        self._ending: list[str] = []
        self.lengths = lengths
        self._short: NDArray[Any] | None = None
        self._single = (
            table.width == 1 and table.columns == slice(0, None) and table.spelling == Spelling("numbers")
        )

    def joined(self, lines: list[Line] | None) -> NDArray[Any]:
        """The values of a batch of lines. None ends the file."""
        nothing = self._table.spelling.parse([])
        if lines is None:
            self._notes += self._ending
            return nothing if self._short is None else self._short
        if self._single and not self._fault and not self._length and self.lengths is None:
            try:  # one value a line is the slowest form, and seldom needs more than this
                return np.array([float(text) for _, text in lines])
            except ValueError:
                pass
        rows = [values for _, values in self.of(lines)]
        if self.lengths is not None:
            self.lengths += map(len, rows)
        return np.concatenate([nothing, *rows])

    def of(self, lines: Iterable[Line]) -> Iterator[Row]:
        table = self._table
        for line in lines:
            number = line[0]
            if line[1] == table.header:  # files that were joined
                continue
            try:
                values = table.values(line)
            except InputError as error:
                if not table.is_prose(line):
                    raise
                self._hold(error, f"skipped the remark from line {number}")
                continue
            if (
                table.columns.start
                and table.is_prose(line)
                and line[1].lower().lstrip('"').startswith(_TOTALS)
            ):
                self._hold(
                    InputError(f"line {number}: a total lies among the data"), f"skipped line {number}"
                )
            elif not len(values):
                continue
            elif self._fault:
                raise self._fault
            elif self._length in (None, len(values)):
                yield number, values
            else:
                self._misfit(number, values)

    def _misfit(self, number: int, values: NDArray[Any]) -> None:
        error = InputError(f"line {number} holds {len(values):,} values, and the other rows {self._length:,}")
        if len(values) > (self._length or 0):
            raise error
        if number == self._table.start:
            self._notes.append(f"dropped line {number}, which holds only a part of a row")
        else:  # it may end a stream that was only wrapped, so the framing decides
            self._fault, self._short = error, values

    def _hold(self, error: InputError, note: str) -> None:
        self._fault = self._fault or error
        self._ending = self._ending or [note]
