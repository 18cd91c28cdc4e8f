"""Text as editors and spreadsheets save it: any common encoding, any line ending, with comments."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator

from blindfec.errors import InputError
from blindfec.limits import LONGEST_LINE

Line = tuple[int, str]  # its number from 1, and its text

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_PRINTABLE = bytes(range(32, 127)) + b"\t\n\r\f\x1a"
_COMMENT = re.compile(r"(?:#(?![A-Z/]+[0-9]?[!?]|N/A)|^[ \t]*%|//|^```).*", re.MULTILINE)  # #N/A is a cell
_COLOUR = re.compile(r"\x1b(\[[\d;]*([mK]|\Z)|\Z)")  # as in a log of a terminal
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u00a0\u2009\u202f\u3000\f\x1a", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
)


def encoding_of(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    head = head[:65536]
    marked = [name for mark, name in MARKS.items() if head.startswith(mark)]
    for encoding in [*marked[:1], "utf-8", "utf-16-le", "utf-16-be"]:
        text = _COLOUR.sub("", head.decode(encoding, "replace")).translate(_TYPOGRAPHY)
        plain = text.encode("ascii", "ignore")
        # A title may be in any script or code page, but the data are mostly digits, and never controls.
        if not plain.translate(None, _PRINTABLE) and len(plain) >= 0.7 * len(text):
            return encoding
    return None


def decode_text(content: bytes) -> str:
    return content.decode(encoding_of(content) or "utf-8-sig", "replace").lstrip("\ufeff").rstrip("\x1a")


def read_lines(blocks: Iterable[bytes], encoding: str) -> Iterator[list[Line]]:
    """Batches of the lines that hold something, without comments or surrounding spaces."""
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    number, unfinished, length = 1, list[str](), 0
    for block in blocks:
        ended, newline, rest = decoder.decode(block).rpartition("\n")
        if newline:
            text = "".join([*unfinished, ended])
            yield _clean(text, number)
            number, unfinished, length = number + text.count("\n") + 1, [], 0
        unfinished.append(rest)
        length += len(rest)
        if length > LONGEST_LINE:
            raise InputError(f"line {number} is longer than the limit of {LONGEST_LINE:,} characters")
    yield _clean("".join(unfinished) + decoder.decode(b"", final=True), number)


def quote(text: str) -> str:
    return repr(text if len(text) <= 24 else text[:21] + "...")


def _clean(text: str, first: int) -> list[Line]:
    if not text.isascii() or "\x1a" in text or "\f" in text:
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if any(mark in text for mark in ("#", "%", "//", "```")):
        text = _COMMENT.sub("", text)
    lines = enumerate(text.split("\n"), first)
    return [(number, line.strip(" ")) for number, line in lines if line.strip(" \t,;\"'[]{}()")]
