"""Where a CRC lies in a frame and how its bits are ordered, and the words that follow from that."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, get_args

import numpy as np

from blindfec.arrays import Bits, Doubles, Integers
from blindfec.codes.polynomials import from_bits
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.crc.model import NARROWEST, WIDEST, ByteOrder, reflected
from blindfec.layers.crc.search.sample import rank_bits

MOST_SKIPPED_BYTES = 12  # that vary and are not covered


class BitOrder(NamedTuple):
    """The order of a word's bits. Two orders need no `width`: none turned, and all bytes turned."""

    refin: bool
    refout: bool
    byte_order: ByteOrder
    width: int = 0

    @property
    def widths(self) -> range:
        if self.width:
            return range(self.width, self.width + 1)
        return range(8, WIDEST + 1, 8) if self.refin else range(NARROWEST, WIDEST + 1)


@dataclass(frozen=True)
class Layout:
    """A word runs from `start` to `shift` bits past a frame's nominal end."""

    order: BitOrder
    start: int
    shift: int
    bits: float


class FramePolynomial:
    """One frame, from which the word of any layout is cut as an integer."""

    def __init__(self, bits: Bits) -> None:
        self._bits = bits
        self._plain = from_bits(bits)
        self._turned: dict[int, int] = {}

    def word(self, order: BitOrder, start: int, end: int) -> int:
        """With its highest power first. 0 if the frame has no such span."""
        size, width = len(self._bits), order.width
        if not start + width < end <= size:
            return 0
        source = self._plain
        if order.refin:
            phase = (end - width) % 8
            if phase not in self._turned:
                self._turned[phase] = from_bits(np.append(self._bits[:phase], turn_bytes(self._bits[phase:])))
            source = self._turned[phase]
        word = source >> size - end & (1 << end - start) - 1
        if not width:
            return word
        check = self._plain >> size - end & (1 << width) - 1
        if order.byte_order == "little":
            check = int.from_bytes(check.to_bytes(width // 8, "little"), "big")
        return word >> width << width | (reflected(check, width) if order.refout else check)


def layouts(
    shifts: Integers, shift_bits: Doubles, end: int, varies_from: int, count: int
) -> Iterator[Layout]:
    """The `count` likeliest. Frames end at about `end`, and are all alike before `varies_from`."""
    orders, order_bits = _orders()
    skip_bits = np.array([0.0] + [2 + rank_bits(skipped) for skipped in range(MOST_SKIPPED_BYTES)])
    kept = np.argsort(shift_bits, kind="stable")[: count // 4]
    costs = (order_bits[:, None, None] + shift_bits[kept, None] + skip_bits).astype(np.float32)
    cheapest = np.argpartition(costs.ravel(), min(count, costs.size - 1))[:count]
    cheapest = cheapest[np.lexsort((cheapest, costs.ravel()[cheapest]))]
    for which, place, skipped in zip(
        *(axis.tolist() for axis in np.unravel_index(cheapest, costs.shape)), strict=True
    ):
        order, shift = orders[which], int(shifts[kept[place]])
        boundary = varies_from - (varies_from - end - shift + order.width) % 8
        # The width is paid for with the polynomial, so here it only sets the order of the search.
        bits = float(costs[which, place, skipped]) - _width_rarity(order.width)
        yield Layout(order, boundary + 8 * skipped if skipped else 0, shift, bits)


def _width_rarity(width: int) -> float:
    return {0: 0.0, 16: 0.0, 32: 1.0, 8: 1.0, 24: 2.5}.get(width, 6.5 if width < 32 else 9.0)


@cache
def _orders() -> tuple[list[BitOrder], Doubles]:
    costs = {BitOrder(False, False, "big"): 1.0, BitOrder(True, True, "little"): 1.5}
    for width in range(NARROWEST, WIDEST + 1):
        for refin, refout in ((True, True), (False, False), (True, False), (False, True)):
            for byte_order in get_args(ByteOrder)[: 2 if width > 8 and not width % 8 else 1]:
                usual = not width % 8 and (width == 8 or refout == (byte_order == "little"))
                if refin != refout or not (usual or (not refin and byte_order == "big")):
                    bits = 7.0 if refin != refout else 1.5 if width % 8 else 4.0
                    costs[BitOrder(refin, refout, byte_order, width)] = bits + _width_rarity(width)
    return list(costs), np.array(list(costs.values()))
