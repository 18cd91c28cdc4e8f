"""The inner loops of the search for a CRC, compiled."""

import numpy as np

from blindfec.arrays import Bits, Doubles, Integers, Words
from blindfec.jit import kernel


@kernel
def euclid(pair: Words) -> int:
    """Reduce two polynomials, lowest word first and with a spare word on top. Returns the gcd's row."""
    high = low = 64 * pair.shape[1] - 65
    row = 0
    while True:
        while high >= 0 and not pair[row, high >> 6] >> np.uint64(high & 63) & np.uint64(1):
            high -= 1
        while low >= 0 and not pair[1 - row, low >> 6] >> np.uint64(low & 63) & np.uint64(1):
            low -= 1
        if high < low:
            high, low, row = low, high, 1 - row
        if low < 0:
            return row
        words, bits, carried = np.uint64(high - low >> 6), np.uint64(high - low & 63), np.uint64(0)
        dividend, divisor = pair[row], pair[1 - row]
        for index in range(np.uint64((low >> 6) + 1)):
            dividend[index + words] ^= divisor[index] << bits | carried
            carried = divisor[index] >> np.uint64(1) >> np.uint64(63) - bits
        dividend[np.uint64((low >> 6) + 1) + words] ^= carried


@kernel
def score_models(
    data: Bits, sizes: Integers, end_bits: Doubles, starts: Integers, tables: Words, models: Words
) -> Doubles:
    """The bits that frames of bytes gain under each model, from each start, in each byte order.

    A row of `models` is the width, then init and xorout with their top at bit 63, like those of `tables`.
    `end_bits[frame, byte]` is the cost of a check value that ends before that byte.
    """
    count, columns = data.shape
    scores = np.zeros((len(models), len(starts), 2))
    ahead, swapped = np.zeros((count, columns + 1), np.uint64), np.zeros((count, columns + 9), np.uint64)
    for frame in range(count):
        for place in range(columns):
            back = columns - 1 - place
            ahead[frame, back] = ahead[frame, back + 1] >> np.uint64(8) | np.uint64(
                data[frame, back]
            ) << np.uint64(56)
            swapped[frame, place + 1] = swapped[frame, place] >> np.uint64(8) | np.uint64(
                data[frame, place]
            ) << np.uint64(56)
    gains, values = np.zeros((count, 2)), np.zeros((count, 2), np.uint64)
    for model in range(len(models)):
        width, table, xorout = np.int64(models[model, 0]), tables[model], models[model, 2]
        size, spare = (width + 7) // 8, np.uint64(64 - width)
        for start in range(len(starts)):
            for frame in range(count):
                gains[frame, 0] = gains[frame, 1] = 0.0
                state = models[model, 1]
                for place in range(starts[start] + 1, sizes[frame] - size + 1):
                    state = (
                        state << np.uint64(8)
                        ^ table[state >> np.uint64(56) ^ np.uint64(data[frame, place - 1])]
                    )
                    for order in range(2):
                        sent = swapped[frame, place + size] if order else ahead[frame, place]
                        if (state ^ xorout ^ sent) >> spare or not state:
                            continue
                        gain = width - end_bits[frame, place + size] - 1
                        for earlier in range(frame):  # a header that frames share passes in all or none
                            if values[earlier, order] == state:
                                gain = 0.0
                        if gain > gains[frame, order]:
                            gains[frame, order], values[frame, order] = gain, state
                scores[model, start, 0] += gains[frame, 0]
                scores[model, start, 1] += gains[frame, 1]
            for frame in range(count):
                values[frame, 0] = values[frame, 1] = 0
    return scores
