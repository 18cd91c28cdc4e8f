"""Which columns hold the message, and the codeword of a message."""

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.codes.code import Code
from blindfec.codes.solving import follow_chain, solve
from blindfec.errors import InputError
from blindfec.gf2.bits import multiply, pack, transpose, unpack


def parity_positions(code: Code) -> Integers:
    if code.has_standard_message:
        return np.setdiff1d(np.arange(code.width), code.message_positions or ())
    return code.solution.parity


def message_positions(code: Code) -> Integers:
    """The code's own message columns if it names them, otherwise the earliest information set."""
    return np.setdiff1d(np.arange(code.width), parity_positions(code))


def encode(code: Code, messages: Bits) -> Bits:
    """One codeword, punctured columns included, for each row of k bits."""
    solution = code.solution
    if not solution.consistent:
        raise InputError("the constants of the checks contradict each other, so no word satisfies them")
    # One frame a bit, so that each addition of columns serves 64 frames.
    message = transpose(pack(messages), messages.shape[1])
    by_column = np.zeros((code.width + 1, message.shape[1]), np.uint64)
    by_column[message_positions(code)] = message
    by_column[-1] = ~np.uint64(0)
    by_column[solution.core_parity] = multiply(solution.core, by_column[solution.order])
    follow_chain(solution.chain, code.starts, code.columns, code.constants, by_column)
    return unpack(transpose(by_column[:-1], len(messages)), code.width)


def any_codeword(code: Code) -> Bits:
    """Adding it to the words of a code makes every constant 0."""
    return encode(code, np.zeros((1, code.k), np.uint8))[0]


def message_within(code: Code, preferred: Integers) -> Integers:
    """The information set that takes each of the `preferred` columns, in turn, if it can."""
    solution = solve(code.width, code.starts, code.columns, code.constants, preferred)
    return np.setdiff1d(np.arange(code.width), solution.parity)
