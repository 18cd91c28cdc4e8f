"""The cells of a line of text, and the numbers or bits that they spell."""

import contextlib
import csv
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Flags
from blindfec.errors import InputError

Kind = Literal["numbers", "complex", "bits", "hex"]

_BRACKETS = str.maketrans(dict.fromkeys("[]{}()", " "))
_SOURCE_CODE = re.compile(r"^[A-Za-z_][\w.]*( ?= ?[\w.]*)?\(?(?=[\[{]\W*\d)|dtype=\w+|shape=\([\d, ]{1,40}\)")
_WORDS = dict.fromkeys(("", "-", "?", "na", "n/a", "#n/a", "#num!", "#div/0!", "#value!"), "nan") | {
    "null": "nan",
    "none": "nan",
    "true": "1",
    "false": "0",
    "\u221e": "inf",
    "-\u221e": "-inf",
}
_DECIMAL_COMMA = re.compile(r"[-+]?(\d+(,\d+)?(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. ])\d{3}(\1\d{3})*([.,]\d*)?")
_BITS = re.compile(r"(0b)?[01][01 _]*")
_HEX = re.compile(r"(0x)?[0-9a-f]+([ :_-](0x)?[0-9a-f]{2,})*", re.IGNORECASE)
_NOT_DIGITS = re.compile(r"0[xX]|[ :_-]")
_NIBBLES = np.array(
    [int(chr(c), 16) if chr(c) in "0123456789abcdefABCDEF" else 16 for c in range(256)], np.uint8
)


def find_delimiter(lines: list[str]) -> str | None:
    """What parts the cells of these lines of data. None is any run of spaces."""
    bare = [re.sub(r'"[^"]*"', "0", line[:4096]).strip() for line in lines]
    for mark in ";\t|":
        if 2 * sum(mark in line for line in bare) > len(bare):
            return mark
    if not any("," in line for line in bare):
        return ";" if any(";" in line for line in bare) else None
    words = [word for line in bare for word in line.translate(_BRACKETS).rstrip(";").split()[:200]]
    if sum(bool(_DECIMAL_COMMA.fullmatch(word)) for word in words) < 0.9 * len(words):
        return ","
    return "," if _are_pairs(words) else None


def _are_pairs(words: list[str]) -> bool:
    """Whether words such as 17,25 are two numbers each, and not decimals."""
    wholes, _, parts = zip(*(word.partition(",") for word in words), strict=True) if words else ((), (), ())
    if {*wholes, *parts} <= {"0", "1", ""}:
        return True
    if len(words) > 3 and len(set(wholes)) == len(wholes) and rising(list(wholes)):
        return True
    # One decimal in ten starts with a zero, which no whole number does.
    return len(set(parts)) > 30 and not any(re.match(r"0\d", part) for part in parts)


def split_cells(line: str, delimiter: str | None) -> list[str]:
    if any(bracket in line for bracket in "[]{}()"):
        negative = r"\((\d[\d.]*)\)" if delimiter == "," else r"\((\d[\d.]*|\d+,\d+)\)"  # as in accounts
        line = re.sub(negative, r"-\1", _SOURCE_CODE.sub("", line)).translate(_BRACKETS)
    if '"' in line:
        try:
            spaced = line if delimiter else " ".join(line.split())
            cells = next(csv.reader([spaced], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:  # a cell longer than the module allows
            cells = line.replace('"', "").split(delimiter)
    else:
        cells = line.split(delimiter)
    if any(mark in line for mark in "'=;") or (delimiter and (" " in line or "\t" in line)):
        cells = [cell.strip(" \t'=\";") for cell in cells]
    return cells


def rising(cells: list[str]) -> bool:
    """Whether these count or time the rows. A string of bits that does so is a counter within the frame."""
    if all(_BITS.fullmatch(cell) for cell in cells):
        return False
    try:
        numbers = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(numbers)
    if len(cells) < 12:
        return len(cells) > 2 and bool((steps == 1).all())
    return bool((steps >= 0).all() and np.mean(steps > 0) > 0.5)


def is_value(cell: str) -> bool:
    """Whether a cell could be data of any kind."""
    if cell.lower() in _WORDS or (
        _HEX.fullmatch(cell) and not re.match(r"\d{4}-\d\d-|\d\d?:\d\d:\d\d$", cell)
    ):
        return True
    try:
        complex(_plain_complex(cell.rstrip("-").translate(dict.fromkeys(b",. "))))
    except ValueError:
        return False
    return cell.count(".") < 2


@dataclass(frozen=True)
class Spelling:
    """How a file writes its values. `digits` is the width to which hex numbers are padded.

    `grouping` parts thousands. It is told from a decimal mark by the whole numbers of three digits.
    """

    kind: Kind
    decimal_comma: bool = False
    grouping: str = ""
    digits: int = 0

    @classmethod
    def of(cls, cells: list[str], force_hex: bool = False) -> "Spelling":
        cells = [cell for cell in cells if cell.lower() not in _WORDS]
        if not cells:
            return cls("numbers")

        def most(pattern: re.Pattern[str] | str) -> bool:
            return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) >= 0.9 * len(cells)

        if most(r"1[.,][01]*E\+\d\d+"):
            raise InputError("a spreadsheet has rounded its rows of bits to numbers; import them as text")
        if not force_hex and most(_BITS) and 2 * sum(len(cell) > 1 for cell in cells) > len(cells):
            return cls("bits")
        lettered = sum(bool(re.search("[a-dfxA-DFX]", cell)) for cell in cells)
        if force_hex or (most(_HEX) and lettered > 0.02 * len(cells)):
            return cls("hex", digits=_padded_width([_NOT_DIGITS.sub("", cell) for cell in cells]))
        if most(r".*\d ?[ij]"):
            return cls("complex")
        grouping = next((mark for mark in ",. " if _groups_thousands(mark, cells)), "")
        return cls("numbers", grouping != "," and any("," in cell for cell in cells), grouping)

    def parse(self, cells: list[str]) -> NDArray[Any]:
        """Raises ValueError if any cell is something else."""
        if self.kind in ("bits", "hex"):
            return self._bits(cells)
        if self.kind == "complex":
            return np.array([complex(_plain_complex(self._plain(cell))) for cell in cells], np.complex128)
        if not self.grouping:
            with contextlib.suppress(ValueError):
                return np.array(list(map(float, cells)))
        return np.array([float(self._plain(cell)) for cell in cells])

    def _plain(self, cell: str) -> str:
        if cell.lower() in _WORDS:
            return _WORDS[cell.lower()]
        cell = "-" + cell[:-1] if cell.endswith("-") else cell
        cell = cell.replace(self.grouping, "") if _GROUPED.fullmatch(cell) else cell
        return cell.replace(",", ".") if self.decimal_comma else cell

    def _bits(self, cells: list[str]) -> Flags:
        if self.kind == "bits":
            text = "".join(cells).replace("0b", "").replace(" ", "").replace("_", "")
        else:
            text = "".join(_NOT_DIGITS.sub("", cell).zfill(self.digits) for cell in cells if cell)
        digits = _NIBBLES[np.frombuffer(text.encode(), np.uint8)]
        if digits.max(initial=0) > (1 if self.kind == "bits" else 15):
            raise ValueError
        bits = digits if self.kind == "bits" else np.unpackbits(digits[:, None], axis=1)[:, 4:].reshape(-1)
        return bits.view(np.bool_)


def _padded_width(words: list[str]) -> int:
    """The width of hex numbers that were printed without their leading zeros, or 0 if they were not."""
    width = max(map(len, words))
    full, short = ([word for word in words if (len(word) == width) == whole] for whole in (True, False))
    if any(word.startswith("0") and len(word) > 1 for word in words):
        return 0
    if width == 2:
        return width
    # Packets of several lengths differ by whole bytes, or else open alike.
    opening = Counter(word[:2] for word in full).most_common(1)[0][0]
    lost_one = sum(len(word) == width - 1 and not word.startswith(opening) for word in short)
    return width if len(full) > len(short) and 2 * lost_one > len(short) else 0


def _groups_thousands(mark: str, cells: list[str]) -> bool:
    marked = [_GROUPED.fullmatch(cell) for cell in cells if mark in cell]
    if not marked or not all(match and match[1] == mark for match in marked):
        return False
    others = (cell for cell in cells if mark not in cell)
    return mark == " " or any(re.fullmatch(r"[-+]?[1-9]\d\d([.,]\d*)?", cell) for cell in others)


def is_missing(cell: str) -> bool:
    return _WORDS.get(cell.lower()) == "nan"


def _plain_complex(cell: str) -> str:
    return re.sub(r"(?<=\d) ?i$", "j", cell).replace(" + ", "+").replace(" - ", "-").replace("+-", "-")
