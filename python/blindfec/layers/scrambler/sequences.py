"""Additive scramblers: by name, by polynomial, or spelled out."""

import re
from functools import lru_cache
from pathlib import Path

import numpy as np

from blindfec.arrays import Bits
from blindfec.channel.symbols import spell
from blindfec.errors import InputError

# The exponents of each polynomial, and the first bits sent.
NAMED = {
    "ccsds": "x^8+x^7+x^5+x^3+1:11111111",
    "ccsds-17": "x^17+x^14+1:00011100011100011",
    "ccsds-tc": "x^8+x^6+x^4+x^3+x^2+x+1:11111111",
    "dvb": "x^15+x+1:000000111111011",
    "pn9": "x^9+x^5+1:111111111",  # FF 87 B8: the CCITT whitening of the SX12xx
    "pn9-cc11xx": "x^9+x^5+1:111111111:lsb",  # FF E1 1D: also the IBM whitening of the SX12xx
    "pn9-si446x": "x^9+x^5+1:100001111",  # 87 B8 59
    "pn9-802.15.4": "x^9+x^5+1:000011110",  # 0F 70 B3: the SUN FSK PHY
}
LARGEST_DEGREE = 64
LARGEST_FILE = 1 << 24
_POLYNOMIAL = re.compile(r"((?:x(?:\^\d{1,3})?|1)(?:\+(?:x(?:\^\d{1,3})?|1))+)(?::([01]+))?(:lsb)?")


def resolve_scrambler(text: str | Path) -> str:
    """What a Framing stores for a name, a polynomial, a string of bits or the path of a file of bits."""
    spelled = "".join(str(text).split()).lower()
    if not (spelled in NAMED or _POLYNOMIAL.fullmatch(spelled) or re.fullmatch("[01]+", spelled)):
        spelled = _read_sequence(Path(text))
    scrambler_bits(spelled, 1)
    return spelled


@lru_cache(maxsize=64)
def scrambler_bits(scrambler: str, length: int) -> Bits:
    """The first `length` bits of a sequence. One that is spelled out repeats.

    A polynomial gives the rule: x^8+x^7+x^5+x^3+1 means s[i+8] = s[i+7] + s[i+5] + s[i+3] + s[i].
    The first bits follow it after a colon, and are all ones otherwise. A last ":lsb" turns each byte
    of the sequence round, as chips do that whiten a byte at a time.
    """
    if re.fullmatch("[01]+", scrambler):
        return np.resize(np.frombuffer(scrambler.encode(), np.uint8) & 1, length)
    match = _POLYNOMIAL.fullmatch(NAMED.get(scrambler, scrambler))
    if not match:
        raise InputError(f"unknown scrambler {scrambler[:40]!r}; the named ones are {', '.join(NAMED)}")
    powers = exponents(match[1])
    degree = max(powers)
    first = match[2] or "1" * degree
    if 0 not in powers or not 0 < degree <= LARGEST_DEGREE or len(first) != degree:
        raise InputError(
            f"a scrambler's polynomial has a term 1, a degree up to {LARGEST_DEGREE},"
            " and as many first bits as its degree"
        )
    bits = np.array(list(first), np.uint8)
    taps = powers - {degree}
    while len(bits) < length + 8:
        # Squaring the polynomial doubles the distances in its rule, so ever longer pieces follow at once.
        scale = 1 << (len(bits) // degree).bit_length() - 1
        start, size = len(bits) - degree * scale, (degree - max(taps)) * scale
        bits = np.append(bits, np.bitwise_xor.reduce([bits[start + tap * scale :][:size] for tap in taps]))
    if match[3]:
        bits = np.unpackbits(np.packbits(bits), bitorder="little")
    bits.flags.writeable = False  # it is cached
    return bits[:length]


def exponents(polynomial: str) -> set[int]:
    """Of one that is written as x^9+x^5+1."""
    return {0 if term == "1" else int(term[2:] or 1) for term in polynomial.split("+")}


def sequence_facts(sequence: str) -> dict[str, object]:
    """The keys that every scrambler has in `recover --json`."""
    rule = NAMED.get(sequence, sequence).partition(":")[0]
    return {
        "polynomial": rule if "x" in rule else None,
        "self_synchronising": False,
        "name": sequence if sequence in NAMED else None,
    }


def _read_sequence(path: Path) -> str:
    """Text of 0 and 1 or of hex, one byte a bit, or packed bytes with the highest bit first."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError):
        raise InputError(
            f"the scrambler {str(path)[:80]!r} is not a name ({', '.join(NAMED)}),"
            " a polynomial such as x^9+x^5+1, or a file that can be read"
        ) from None
    if not 0 < len(data) <= LARGEST_FILE:
        raise InputError(f"{path}: a scrambler file holds 1 to {LARGEST_FILE:,} bytes")
    if max(data) <= 1:
        return spell(np.frombuffer(data, np.uint8))
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = data.decode(encoding, errors="replace").lower()
    digits = re.sub(r"0x|[\s,;]", "", text)
    if re.fullmatch("[01]+", digits) and "0x" not in text:
        return digits
    if re.fullmatch("[0-9a-f]+", digits):
        return "".join(f"{int(digit, 16):04b}" for digit in digits)
    return spell(np.unpackbits(np.frombuffer(data, np.uint8)))
