"""Markers as strings of 0 and 1: reading and writing them, and those that many transmitters share."""

from blindfec.errors import InputError

SHORTEST_MARKER = 4
LONGEST_MARKER = 512


def parse_marker(text: object) -> str:
    """A marker written as bits or as 0xHEX, first-sent bit leftmost, as a string of 0 and 1."""
    if not isinstance(text, str):
        raise InputError("give the marker as text, such as '0x1ACFFC1D', so that its length is clear")
    digits = "".join(text.split()).replace("_", "").lower()
    if digits.startswith("0x") and digits[2:] and not set(digits[2:]) - set("0123456789abcdef"):
        bits = "".join(f"{int(digit, 16):04b}" for digit in digits[2:])
    else:
        bits = digits.removeprefix("0b")
    if set(bits) - {"0", "1"}:
        raise InputError(f"a marker is written as bits (0110...) or as hex (0x1ACFFC1D), not {text[:40]!r}")
    if not SHORTEST_MARKER <= len(bits) <= LONGEST_MARKER:
        raise InputError(f"a marker has {SHORTEST_MARKER} to {LONGEST_MARKER} bits, not {len(bits)}")
    return bits


def spell_marker(bits: str) -> str:
    """The shortest spelling that `parse_marker` reads back."""
    return bits if len(bits) % 4 else f"0x{int(bits, 2):0{len(bits) // 4}X}"


def inverse(bits: str) -> str:
    return bits.translate(str.maketrans("01", "10"))


# Only a marker whose true polarity is published can tell a stream's. Longer ones come first.
KNOWN_MARKERS = {
    parse_marker("0x034776C7272895B0"): "CCSDS 64-bit",
    parse_marker("0x1ACFFC1D"): "CCSDS",
    parse_marker("0x352EF853"): "CCSDS embedded-stream",
    parse_marker("0x7CD215D8"): "POCSAG",
}
# Markers that many transmitters share, mostly as the default of a radio or a protocol.
COMMON_MARKERS = {
    **KNOWN_MARKERS,
    parse_marker("0x5072F64B2D90B1F5"): "USP",
    parse_marker("0x930B51DE"): "GomSpace AX100, CC1125",
    parse_marker("0xC3AA6655"): "GomSpace U482C",
    parse_marker("0xD391D391"): "CC11xx",
    parse_marker("0x5DE62A7E"): "NGHam",
    parse_marker("0xF15E48"): "IL2P",
    parse_marker("0x2DD4"): "Si446x, RFM69",
    parse_marker("0x0EF0"): "Mobitex-NX",
    parse_marker("0x5765"): "Mobitex",
    parse_marker("0xD391"): "CC11xx, sent once",
}
