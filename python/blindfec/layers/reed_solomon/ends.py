"""Where a Reed-Solomon block ends in an open-ended frame: running sums give the syndrome of every length."""

import numpy as np

from blindfec.arrays import Flags, Floats, Integers
from blindfec.codes.field import Elements, Values
from blindfec.decoding.berlekamp import shortest_recurrence
from blindfec.jit import kernel
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.layout import separate
from blindfec.layers.reed_solomon.words import corrector_of

# A symbol belongs to the burst if its mean magnitude is within this share of the block's.
SAME_LEVEL = 0.3


def likeliest_length(code: ReedSolomonCode, values: Floats) -> int:
    """The length that needs the fewest corrections, or 0 if none needs fewer than noise does."""
    room = min(len(values) // code.row_bits, code.order)
    if room <= code.roots:
        return 0
    corrector = corrector_of(code.algebraic(code.order))
    rows = values[: room * code.row_bits].reshape(room, code.row_bits)
    words = separate(code, (rows > 0).reshape(1, -1))
    powers, logs = corrector.tables.powers, corrector.tables.logs
    errors = _errors_by_length(words, corrector.terms, code.symbol_bits, code.roots, powers, logs)
    errors = errors[code.roots :]
    length = int(errors.argmin()) + code.roots + 1
    if 2 * errors.min() >= code.roots * code.depth:
        return 0
    # A wrong last symbol costs one error, whether it is kept or left out, and the decoder needs it kept.
    tied = length + int(np.argmax(np.append(errors[length - code.roots :] > errors.min(), True)))
    zeros = ~(rows[length:tied] > 0).any(axis=1)
    if (fill := zeros[:-1] & zeros[1:]).any():
        return length + int(fill.argmax())
    # A last zero may be parity, or noise after the burst.
    last, usual = np.abs(rows[tied - 1]).mean(), np.abs(rows[:length]).mean()
    return tied - bool(zeros[-1:].any() and abs(last - usual) > SAME_LEVEL * usual)


@kernel
def _errors_by_length(
    words: Flags, terms: Values, symbol_bits: int, roots: int, powers: Elements, logs: Elements
) -> Integers:
    """For 1, 2, ... symbols of each word, the lengths of their shortest error locators, summed."""
    errors = np.zeros(words.shape[1] // symbol_bits, np.int64)
    scratch = np.zeros((3, roots + 2), np.int32)
    for word in words:
        syndrome = np.zeros(roots, np.uint16)
        for length in range(len(errors)):
            for bit in range(length * symbol_bits, (length + 1) * symbol_bits):
                if word[bit]:
                    for root in range(roots):
                        syndrome[root] ^= terms[bit, root]
            errors[length] += shortest_recurrence(syndrome, roots, powers, logs, scratch)[0]
    return errors
