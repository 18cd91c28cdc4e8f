"""The correlation tags of FX.25, each of which names the size of the word after it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Flags

TAG_BITS = 64
MOST_WRONG_BITS = 8  # two tags differ in 32
PIECE_BITS = 16


class Tag(NamedTuple):
    """`value` is sent lowest bit first. The sizes are in bytes."""

    value: int
    data: int
    parity: int

    @property
    def bits(self) -> Bits:
        return np.array([self.value >> place & 1 for place in range(TAG_BITS)], np.uint8)


TAGS = (
    Tag(0x8F056EB4369660EE, 32, 16),
    Tag(0xC7DC0508F3D9B09E, 64, 16),
    Tag(0x26FF60A600CC8FDE, 128, 16),
    Tag(0xB74DB7DF8A532F3E, 239, 16),
    Tag(0xDBF869BD2DBB1776, 32, 32),
    Tag(0x1EB7B9CDBC09C00E, 64, 32),
    Tag(0xFF94DC634F1CFF4E, 128, 32),
    Tag(0x6E260B1AC5835FAE, 223, 32),
    Tag(0x4A4ABEC4A724B796, 64, 64),
    Tag(0xAB69DB6A543188D6, 128, 64),
    Tag(0x3ADB0C13DEAE2836, 191, 64),
)


def find_tags(bits: Bits) -> list[tuple[int, Tag]]:
    """Each tag with its place, in order. One is seen if a quarter of it is whole, which is quick to test."""
    if len(bits) < TAG_BITS:
        return []
    pieces = bits.astype(np.uint16)
    for width in (1, 2, 4, 8):
        pieces[:-width] |= pieces[width:] << np.uint16(width)
    seen = np.flatnonzero(_is_piece()[pieces[: 1 - PIECE_BITS]])
    places = np.unique(seen[:, None] - np.arange(0, TAG_BITS, PIECE_BITS))
    places = places[(places >= 0) & (places <= len(bits) - TAG_BITS)]
    windows = bits[places[:, None] + np.arange(TAG_BITS)]
    wrong = np.array([np.count_nonzero(windows != tag.bits, axis=1) for tag in TAGS])
    return [(int(places[row]), TAGS[tag]) for row, tag in np.argwhere(wrong.T <= MOST_WRONG_BITS)]


@cache
def _is_piece() -> Flags:
    table = np.zeros(1 << PIECE_BITS, bool)
    table[[tag.value >> place & 0xFFFF for tag in TAGS for place in range(0, TAG_BITS, PIECE_BITS)]] = True
    return table
