"""Hex dumps with addresses: xxd, hexdump, od, Wireshark, tcpdump and GNU Radio's Message Debug."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.errors import InputError
from blindfec.io.text.lines import Line, quote
from blindfec.limits import LONGEST_FRAME

_LINE = re.compile(r"\s*(?:0x)?([0-9a-f]{4,16}|[0-9a-f]{2,3}(?=: ))(:?\s+)([0-9a-f]{2}.*)", re.IGNORECASE)
_GROUP = re.compile(r"((?:[0-9a-f]{2})+)(?: {1,2}|\t|$)", re.IGNORECASE)
_END = re.compile(r"[0-9a-f]{6,16}", re.IGNORECASE)  # hexdump and od close with the length
_PDU_LENGTH = re.compile(r"pdu[ _]length = *(\d+)")
WIDEST_LINE = 64  # bytes


@dataclass(frozen=True)
class _Layout:
    """Addresses are in this `base`. Groups of digits are `binary`, or 16-bit words that are `swapped`."""

    base: int = 16
    binary: bool = False
    swapped: bool = False

    def address(self, digits: str) -> int:
        try:
            return int(digits, self.base)
        except ValueError:
            return -1

    def data(self, text: str) -> bytes:
        """The bytes on a line, without the column that shows them as letters."""
        groups, place = list[bytes](), 0
        while (match := _GROUP.match(text, place)) and len(groups) < WIDEST_LINE:
            if self.binary and not re.fullmatch("[01]{8}", match[1]):
                break
            group = bytes([int(match[1], 2)]) if self.binary else bytes.fromhex(match[1])
            if text[place - 2 : place] == "  " and _shows(text[place:], b"".join(groups)):
                break
            groups.append(group[::-1] if self.swapped else group)
            place = match.end()
        return b"".join(groups)


class HexDump:
    """Takes the bytes from a hex dump. Each address 0 starts a packet; a file with only one is a stream."""

    def __init__(self, layout: _Layout, lines: list[Line]) -> None:
        self._layout = layout
        self._bytes, self._count, self._last, self._repeats = bytearray(), 0, b"", False
        self._promised: tuple[int, int] | None = None  # a line's number, and the length that it states
        found = [match for _, text in lines if (match := _LINE.match(text))]
        debug = any(_PDU_LENGTH.match(text) for _, text in lines)
        self.is_stream = not debug and sum(not match[1].strip("0") for match in found) == 1
        self._type = _content_type(b"".join(layout.data(match[3]) for match in found))
        self.description = {
            "packed": "a hex dump" + " of little-endian words" * layout.swapped + ", highest bit first",
            "u1": "a hex dump of bits, one a byte",
            "<f4": "a hex dump of float32 values",
        }[self._type]

    @classmethod
    def of(cls, lines: list[Line]) -> "HexDump | None":
        """The reader for a file that starts with these lines, if its addresses count its bytes."""
        found = [match for _, text in lines if (match := _LINE.match(text[:1024]))]
        if not found or found[0][1].strip("0"):
            return None
        words = found[0][3].split()
        colon = ":" in found[0][2]
        binary = len(words) > 2 and all(re.fullmatch("[01]{8}", word) for word in words[:3])
        swapped = not colon and len(found[0][1]) == 7 and len(words[0]) == 4
        if not colon and len(words[0]) == len(found[0][1]) and found[0][2] == " ":
            return None  # nothing sets the first column apart from the data
        following = next((i for i, match in enumerate(found) if match[1].strip("0")), None)
        if following is None:
            apart = colon or len(found[0][2]) > 1 or len(found[0][1]) > 5
            return cls(_Layout(16, binary, swapped), lines) if apart else None
        layouts = [_Layout(base, binary, swapped) for base in (16, 8, 10)]
        if any(text == "*" for _, text in lines[:3]):  # only the width of od's addresses tells their base
            return cls(layouts[len(found[0][1]) == 7 and not swapped], lines)
        for layout in layouts:
            if 1 < layout.address(found[following][1]) == len(layout.data(found[following - 1][3])):
                return cls(layout, lines)
        return None

    def push(self, lines: list[Line]) -> list[NDArray[Any]]:
        packets = []
        for number, text in lines:
            if match := _LINE.match(text):
                if not match[1].strip("0") and self._count:
                    packets.append(self._close())
                self._advance(number, match[1])
                self._last = self._layout.data(match[3])
                _check_letters(number, match[3], self._last)
                self._add(self._last)
            elif text == "*" and self._count:
                self._repeats = True
            elif _END.fullmatch(text) and self._count:
                if self._layout.swapped and self._layout.address(text) == self._count - 1:
                    del self._bytes[-1:]  # an odd last byte is shown as a whole word
                    self._count -= 1
                self._advance(number, text)
                packets.append(self._close())
            elif stated := _PDU_LENGTH.match(text):
                packets.append(self._close())
                self._promised = number, int(stated[1])
            if self._promised and self._count >= self._promised[1]:
                packets.append(self._close())
        return [*packets, self._take()] if self.is_stream else packets

    def finish(self, notes: list[str]) -> list[NDArray[Any]]:
        if self._promised and self._count < self._promised[1]:
            notes.append(
                f"dropped the packet from line {self._promised[0]}, which the end of the file cuts short"
            )
            return []
        return [self._close()]

    def _advance(self, number: int, digits: str) -> None:
        gap = self._layout.address(digits) - self._count
        if self._repeats and self._last and 0 < gap <= LONGEST_FRAME and not gap % len(self._last):
            self._add(self._last * (gap // len(self._last)))
        elif gap:
            raise InputError(f"line {number}: the address is {digits}, but {self._count:,} bytes came before")
        self._repeats = False

    def _add(self, data: bytes) -> None:
        self._bytes += data
        self._count += len(data)

    def _close(self) -> NDArray[Any]:
        if self._promised and self._promised[1] != self._count:
            number, length = self._promised
            raise InputError(f"line {number} promises {length:,} bytes, and {self._count:,} follow")
        self._count, self._promised = 0, None
        return self._take()

    def _take(self) -> NDArray[Any]:
        whole = len(self._bytes) - (len(self._bytes) % 4 if self._type == "<f4" else 0)
        data, self._bytes = bytes(self._bytes[:whole]), self._bytes[whole:] if self._count else bytearray()
        if self._type == "packed":
            return np.unpackbits(np.frombuffer(data, np.uint8)).view(np.bool_)
        return np.frombuffer(data, self._type)


def _shows(text: str, data: bytes) -> bool:
    """Whether `text` is these bytes as letters, or their start: a comment mark may have cut it short."""
    letters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data).replace(" ", "")
    shown = text.replace(" ", "")
    return letters.startswith(shown) and (shown == letters or letters[len(shown)] in "#/")


def _check_letters(number: int, text: str, data: bytes) -> None:
    """A damaged group would end a line early, and `xxd -e` turns the bytes that its letters show."""
    words = re.split(r" {2,}| [|>]", text)[0].split()
    if wrong := next((word for word in words if not _GROUP.fullmatch(word)), None):
        raise InputError(f"line {number}: {quote(wrong)} is not a whole number of hex bytes")
    size, letters = len(words[0]) // 2, text.partition("  ")[2]
    turned = b"".join(data[i : i + size][::-1] for i in range(0, len(data), size))
    if letters and size > 1 and _shows(letters, turned) and not _shows(letters, data):
        raise InputError(f"line {number}: its words are little-endian; dump single bytes, as `xxd -g 1` does")


def _content_type(data: bytes) -> str:
    """What the bytes are: packed bits, or as often in GNU Radio, unpacked bits or floats."""
    if len(data) >= 64 and set(data) == {0, 1}:
        return "u1"
    values = np.frombuffer(data, "<f4", len(data) // 4)
    with np.errstate(invalid="ignore"):
        usual = (np.abs(values) > 1e-4) & (np.abs(values) < 1e4)
    floats = len(values) >= 32 and usual.mean() > 0.95 and 0.1 < np.mean(values[usual] > 0) < 0.9
    return "<f4" if floats else "packed"
