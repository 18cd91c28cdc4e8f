"""The two compiled tests for a code: short parity checks, and roots over GF(256)."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers
from blindfec.jit import kernel

ERASED = 2  # in place of a bit


@kernel
def window_spectrum(rows: Bits, width: int, stride: int, phase: int) -> NDArray[np.int16]:
    """For each check on `width` bits in a row, the distinct windows that hold it less those that do not.

    Bit 0 of a check is a window's last. Entry 0 counts the windows, of which there must be under 2^15.
    Counting each window once keeps idle fill and repeated frames from standing out. Windows end at `phase`
    modulo `stride`, and hold no erasure.
    """
    size = 1 << width
    table, spare = np.zeros(size, np.int16), np.empty(size, np.int16)
    for row in rows:
        window, known, turn = 0, 0, -phase
        for index in range(len(row)):
            window = (window << 1 | row[index] & 1) & (size - 1)
            known = (known + 1) * (row[index] != ERASED)
            table[window] |= (known >= width) & (turn == 0)
            turn = turn + 1 - stride * (turn + 1 == stride)
    for _ in range(width):  # a Walsh-Hadamard transform whose stages are all alike, so that they vectorise
        low, high = table[: size // 2], table[size // 2 :]
        for index in range(len(low)):
            spare[2 * index] = low[index] + high[index]
            spare[2 * index + 1] = low[index] - high[index]
        table, spare = spare, table
    return table


@kernel
def evaluate(word: Bits, powers: Bits, logs: Integers) -> Bits:
    """The value of a polynomial of bytes at each power of alpha: one row for each field's tables."""
    values = np.zeros((len(powers), 255), np.uint8)
    for field in range(len(powers)):
        for degree in range(len(word)):
            if word[degree]:
                exponent, step = logs[field, word[degree]], degree % 255
                for root in range(255):
                    values[field, root] ^= powers[field, exponent]
                    exponent += step
                    exponent -= 255 * (exponent >= 255)
    return values
