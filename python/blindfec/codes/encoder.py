"""Which columns hold the message, and the codeword of a message."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Integers, Words
from blindfec.codes.code import Code
from blindfec.codes.entries import column_weights, rows_of_ones, with_rows
from blindfec.errors import InputError
from blindfec.gf2.bits import from_supports, multiply, pack, transpose, unpack
from blindfec.gf2.elimination import echelon
from blindfec.jit import kernel


@dataclass(frozen=True)
class _Solution:
    """How each parity column follows from the others. Column `width` is all ones, for the constants.

    Row i of `core`, whose columns are in `order`, gives `core_parity[i]`. After that, the check
    `chain[i, 0]` gives the column `chain[i, 1]`. Long codes are nearly all chain, which stays sparse.
    """

    order: Integers
    core: Words
    core_parity: Integers
    chain: Integers
    consistent: bool


_solutions: WeakKeyDictionary[Code, _Solution] = WeakKeyDictionary()


def parity_positions(code: Code) -> Integers:
    named = code.message_positions
    if named is not None and code.name and len(named) == code.width - code.check_count:
        return np.setdiff1d(np.arange(code.width), named)  # a standard's word spares a long elimination
    solution = _solve(code)
    return np.sort(np.concatenate([solution.core_parity, solution.chain[:, 1]]))


def message_positions(code: Code) -> Integers:
    """The code's own message columns if it names them, otherwise the earliest information set."""
    return np.setdiff1d(np.arange(code.width), parity_positions(code))


def encode(code: Code, messages: Bits) -> Bits:
    """One codeword, punctured columns included, for each row of k bits."""
    solution = _solve(code)
    if not solution.consistent:
        raise InputError("the constants of the checks contradict each other, so no word satisfies them")
    # One frame a bit, so that each addition of columns serves 64 frames.
    message = transpose(pack(messages), messages.shape[1])
    by_column = np.zeros((code.width + 1, message.shape[1]), np.uint64)
    by_column[message_positions(code)] = message
    by_column[-1] = ~np.uint64(0)
    by_column[solution.core_parity] = multiply(solution.core, by_column[solution.order])
    _follow_chain(solution.chain, code.starts, code.columns, code.constants, by_column)
    return unpack(transpose(by_column[:-1], len(messages)), code.width)


def any_codeword(code: Code) -> Bits:
    """Adding it to the words of a code makes every constant 0."""
    return encode(code, np.zeros((1, code.k), np.uint8))[0]


def message_within(code: Code, preferred: Integers) -> Integers:
    """The information set that takes each of the `preferred` columns, in turn, if it can."""
    solution = _eliminate(code, preferred)
    return np.setdiff1d(np.arange(code.width), np.append(solution.core_parity, solution.chain[:, 1]))


def _solve(code: Code) -> _Solution:
    if code not in _solutions:
        _solutions[code] = _eliminate(code, np.array(code.message_positions or (), np.int64))
    return _solutions[code]


def _eliminate(code: Code, preferred: Integers) -> _Solution:
    others = np.setdiff1d(np.arange(code.width), preferred)
    order = np.concatenate([others[::-1], preferred[::-1]])
    degrees = column_weights(code)
    sums = np.bincount(code.columns, rows_of_ones(code), code.width).astype(np.int64)
    chain = np.empty((code.check_count, 2), np.int64)
    links, peeled = _peel(code.starts, code.columns, order, degrees, sums, chain)
    chain, order = chain[:links][::-1].copy(), np.append(order[peeled:], code.width)

    kept = np.ones(code.check_count, bool)
    kept[chain[:, 0]] = False
    place = np.zeros(code.width + 1, np.int32)
    place[order] = np.arange(len(order))
    rest = with_rows(code, kept)
    rows = from_supports(rest.starts, place[rest.columns], len(order))
    rows[:, -1] |= rest.constants.astype(np.uint64) << np.uint64((len(order) - 1) & 63)
    core, pivots = echelon(rows, len(order))
    real = order[pivots] < code.width
    return _Solution(order, core[real], order[pivots[real]], chain, bool(real.all()))


@kernel
def _peel(
    starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    order: Integers,
    degrees: Integers,
    sums: Integers,
    chain: Integers,
) -> tuple[int, int]:
    """Take columns in `order` while at most one check is left on them; `sums` of their checks name it.

    Returns how many checks and how many columns were taken.
    """
    links = peeled = 0
    while peeled < len(order) and degrees[order[peeled]] < 2:
        column = order[peeled]
        if degrees[column]:
            check = sums[column]
            chain[links, 0], chain[links, 1] = check, column
            links += 1
            for edge in range(starts[check], starts[check + 1]):
                degrees[columns[edge]] -= 1
                sums[columns[edge]] -= check
        peeled += 1
    return links, peeled


@kernel
def _follow_chain(
    chain: Integers, starts: NDArray[np.int32], columns: NDArray[np.int32], constants: Bits, by_column: Words
) -> None:
    for link in range(len(chain)):
        check, parity = chain[link, 0], by_column[chain[link, 1]]
        for edge in range(starts[check], starts[check + 1]):
            # The parity column has nothing to add to itself, so the constant takes its turn.
            is_parity = columns[edge] == chain[link, 1]
            if constants[check] or not is_parity:
                term = by_column[-1 if is_parity else columns[edge]]
                for w in range(len(parity)):
                    parity[w] ^= term[w]
