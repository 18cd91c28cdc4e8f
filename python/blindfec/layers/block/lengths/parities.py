"""How well checks hold when they are slid along windows of a stream."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Floats, Integers, Words
from blindfec.gf2.bits import pack, popcount, transpose
from blindfec.jit import kernel


class Windows:
    """Equal windows of hard bits, stored by column so that one XOR serves 64 of them."""

    def __init__(self, rows: Bits) -> None:
        self.count, self.width = rows.shape
        self._lanes = np.ascontiguousarray(transpose(pack(rows), self.width).T)

    def biases(self, checks: list[Integers], shifts: int, first: int = 0) -> Floats:
        """For each check, moved right by `first` and up, the share of windows where it is 0 less 1."""
        starts = np.cumsum([0, *map(len, checks)])
        columns = np.concatenate(checks).astype(np.int64) + first
        if columns.min() < 0 or columns.max() + shifts > self.width:
            raise ValueError("a check leaves the window")
        ones = _count_ones(self._lanes, starts, columns, shifts)
        return 1 - ones.astype(np.float32) * np.float32(2 / max(self.count, 1))


@kernel
def _count_ones(lanes: Words, starts: Integers, columns: Integers, shifts: int) -> NDArray[np.int32]:
    ones = np.zeros((len(starts) - 1, shifts), np.int32)
    parity = np.zeros(shifts, np.uint64)
    for check in range(len(ones)):
        for lane in range(len(lanes)):
            for place in range(starts[check], starts[check + 1]):
                source = lanes[lane, columns[place] : columns[place] + shifts]
                for shift in range(shifts):
                    parity[shift] ^= source[shift]
            for shift in range(shifts):
                ones[check, shift] += popcount(parity[shift])
                parity[shift] = 0
    return ones
