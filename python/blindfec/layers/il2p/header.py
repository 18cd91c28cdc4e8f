"""The 13-byte header of IL2P, and the AX.25 header that it stands for.

The low six bits of its first twelve bytes spell two call signs. Their top two bits, read down the bytes,
are the other fields.
"""

from typing import NamedTuple

HEADER_BYTES = 13
COUNT_BITS = 10
# Two values of the protocol field stand for frames that have none.
SUPERVISORY, UNNUMBERED = 0, 1
PROTOCOLS = {2: 0x20, 3: 0x01, 4: 0x06, 5: 0x07, 6: 0x08, 11: 0xCC, 12: 0xCD, 13: 0xCE, 14: 0xCF}
NO_PROTOCOL = 0xF0
# The control bytes of SABM, DISC, DM, UA, FRMR, UI, XID and TEST.
UNNUMBERED_CONTROLS = (0x2F, 0x43, 0x0F, 0x63, 0x87, 0x03, 0xAF, 0xE3)
UI_CONTROL = 0x03


class Header(NamedTuple):
    """`size` bytes of payload follow. `prefix` goes before them to make the AX.25 frame."""

    size: int
    most_parity: bool
    prefix: bytes


def transparent_header(count: int) -> bytes:
    """For a payload that is a whole frame, under the most parity."""
    column = 1 << 11 | count
    return bytes((column >> 11 - index & 1) << 7 for index in range(12)) + b"\0"


def parse_header(header: bytes) -> Header:
    top = _column(header, 7)
    is_translated = top >> COUNT_BITS & 1
    return Header(
        top & (1 << COUNT_BITS) - 1, bool(top >> 11), _ax25_header(header) if is_translated else b""
    )


def _column(header: bytes, bit: int) -> int:
    return sum((byte >> bit & 1) << 11 - index for index, byte in enumerate(header[:12]))


def _ax25_header(header: bytes) -> bytes:
    fields = _column(header, 6)
    is_ui, protocol, control = fields >> 11, fields >> 7 & 15, fields & 127
    poll, middle, low = (control >> 6) << 4, control >> 3 & 7, control & 7
    is_command, named = low >> 2, PROTOCOLS.get(protocol, NO_PROTOCOL)
    if protocol == SUPERVISORY:
        rest = [middle << 5 | poll | (low & 3) << 2 | 1]
    elif protocol == UNNUMBERED:
        rest = [UNNUMBERED_CONTROLS[middle] | poll] + [named] * (UNNUMBERED_CONTROLS[middle] == UI_CONTROL)
    elif is_ui:
        rest = [UI_CONTROL | poll, named]
    else:
        is_command, rest = 1, [middle << 5 | poll | low << 1, named]
    destination = _address(header[:6], header[12] >> 4, is_command, last=False)
    return destination + _address(header[6:12], header[12] & 15, 1 - is_command, last=True) + bytes(rest)


def _address(letters: bytes, ssid: int, flag: int, last: bool) -> bytes:
    return bytes(
        [*(((letter & 63) + ord(" ")) << 1 for letter in letters), flag << 7 | 0x60 | ssid << 1 | last]
    )
