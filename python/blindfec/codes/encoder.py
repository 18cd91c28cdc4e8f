"""Which columns hold the message, and the codeword of a message."""

import numpy as np
from numpy.typing import NDArray

from blindfec.codes.code import Code
from blindfec.gf2.bits import Bits, multiply, pack, unpack
from blindfec.gf2.elimination import echelon


def _solve(code: Code) -> tuple[Bits, NDArray[np.int64]]:
    """[H | constants] with one row for each of the latest possible parity columns, and those columns."""
    order = np.arange(code.width)[::-1]
    if code.message_positions is not None:
        order = np.concatenate([order[~np.isin(order, code.message_positions)], code.message_positions])
    reduced, pivots = echelon(pack(np.column_stack([code.matrix[:, order], code.constants])), code.width)
    return unpack(reduced, code.width + 1)[:, np.append(np.argsort(order), code.width)], order[pivots]


def parity_positions(code: Code) -> NDArray[np.int64]:
    return np.sort(_solve(code)[1])


def message_positions(code: Code) -> NDArray[np.int64]:
    """The code's own message columns if it names them, otherwise the earliest information set."""
    return np.setdiff1d(np.arange(code.width), parity_positions(code))


def encode(code: Code, messages: Bits) -> Bits:
    """One codeword, punctured columns included, for each row of k bits."""
    solved, parity = _solve(code)
    words = np.zeros((len(messages), code.width + 1), np.uint8)
    words[:, message_positions(code)] = messages
    words[:, -1] = 1
    words[:, parity] = unpack(multiply(pack(solved), pack(words.T)), len(messages)).T
    return words[:, :-1]
