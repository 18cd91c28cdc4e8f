"""Packets as rtl_433 and Universal Radio Hacker print them, among whatever else those tools log."""

import re

from blindfec.arrays import Flags
from blindfec.errors import InputError
from blindfec.io.text.cells import Spelling
from blindfec.io.text.lines import Line, quote

# {25}fb2dd58 or, in a row of a bitbuffer, {25} fb 2d d5 80. A flex decoder's own settings look alike.
_CODE = re.compile(
    r"(?P<setting>(?:preamble|match|symbol_\w+) *= *)?\{ *(?P<length>\d{1,8})\} ?(?:0x)?"
    r"(?P<digits>[0-9a-f]+\b(?: [0-9a-f]{1,2}\b)*)",
    re.IGNORECASE,
)
_ROW = re.compile(r'\blen"? *: *(?P<length>\d{1,8})[\s,"]+data"? *: *"?(?P<digits>[0-9a-f]+)\b')
_PAUSED = re.compile(r"(?P<digits>\S*)\s*\[Pause: *[\d.,]+ *\S*\]")
_URH_COMMAND = re.compile(r"(?P<digits>[0-9a-f]{8,})/[\d.]+(?:[mnu\u03bc]?s)?$", re.IGNORECASE)
_URH_XML = re.compile(r'<message\b[^>]*\sbits="(?P<digits>[^"]*)"')
_BARE = re.compile(r"(?:0x)?(?P<digits>[0-9a-f]{4,})", re.IGNORECASE)

_TOOLS = {_CODE: "rtl_433", _ROW: "rtl_433", _PAUSED: "URH", _URH_COMMAND: "URH", _URH_XML: "URH"}


class PacketLog:
    """Takes the packets from lines that one `pattern` marks. A line of bare digits is a packet too."""

    is_stream = False

    def __init__(self, pattern: re.Pattern[str], spelling: Spelling) -> None:
        self._pattern, self._spelling = pattern, spelling
        self._skipped = 0
        self.description = f"packets from {_TOOLS[pattern]}"

    @classmethod
    def of(cls, lines: list[Line], force_hex: bool = False) -> "PacketLog | None":
        """The reader for a file that starts with these lines, if they are such a log."""
        for pattern, tool in _TOOLS.items():
            if found := [match for _, text in lines for match in _matches(pattern, text[:4096])]:
                binary = not force_hex and tool == "URH" and not any(m["digits"].strip("01") for m in found)
                return cls(pattern, Spelling("bits" if binary else "hex"))
        return None

    def push(self, lines: list[Line]) -> list[Flags]:
        packets = []
        for number, text in lines:
            bare = _BARE.fullmatch(text)
            found = [bare] if bare else _matches(self._pattern, text)
            self._skipped += not found
            packets += [self._bits(number, match) for match in found]
        return packets

    def finish(self, notes: list[str]) -> list[Flags]:
        if self._skipped:
            notes.append(f"skipped {self._skipped:,} line{'s' * (self._skipped > 1)} with no packet")
        return []

    def _bits(self, number: int, match: re.Match[str]) -> Flags:
        try:
            bits = self._spelling.parse([match["digits"]])
        except ValueError:
            raise InputError(
                f"line {number}: {quote(match['digits'])} is not {self._spelling.kind}"
            ) from None
        length = int(match.groupdict().get("length") or len(bits))
        if length > len(bits):
            raise InputError(f"line {number} promises {length:,} bits, and holds {len(bits):,}")
        return bits[:length]


def _matches(pattern: re.Pattern[str], text: str) -> list[re.Match[str]]:
    if pattern is _PAUSED:  # all that stands before the pause is the packet, or else a fault
        return [match] if "[Pause" in text and (match := pattern.match(_closed_up(text))) else []
    found = [pattern.match(text)] if pattern is _URH_COMMAND else pattern.finditer(text)
    return [match for match in found if match and not match.groupdict().get("setting")]


def _closed_up(text: str) -> str:
    packet, mark, rest = text.partition("[Pause")
    return "".join(packet.split()) + mark + rest
