"""Words of n + 1 columns, the last being the constant that the word equals, and their sparse form."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Flags, Words
from blindfec.codes.code import Code
from blindfec.gf2.bits import from_supports, pack, unpack, word_count


def no_words(n: int) -> Words:
    return np.zeros((0, word_count(n + 1)), np.uint64)


def column_mask(chosen: Flags) -> Words:
    """One word that holds the chosen columns and not the constant."""
    return pack(np.append(chosen, False))


def covered_columns(words: Words, n: int) -> Flags:
    """The columns that lie in any of the words."""
    return unpack(np.bitwise_or.reduce(words), n).view(np.bool_)


def units(columns: NDArray[np.integer], n: int) -> Words:
    """A word for each of `columns`, which holds that column alone."""
    return from_supports(np.arange(len(columns) + 1, dtype=np.int32), columns.astype(np.int32), n + 1)


def constants_of(words: Words, n: int) -> Bits:
    return ((words[:, n >> 6] >> np.uint64(n & 63)) & np.uint64(1)).astype(np.uint8)


def add_constants(words: Words, n: int, constants: NDArray[np.generic] | int = 0) -> Words:
    """A copy of words of n or n + 1 columns, with `constants` added to their last column."""
    result = np.zeros((len(words), word_count(n + 1)), np.uint64)
    result[:, : words.shape[1]] = words
    result[:, n >> 6] ^= np.asarray(constants).astype(np.uint64) << np.uint64(n & 63)
    return result


def to_code(words: Words, n: int) -> Code:
    constants = constants_of(words, n)
    return Code.from_words(add_constants(words, n, constants)[:, : word_count(n)], n, constants)


def from_code(code: Code) -> Words:
    return add_constants(code.words, code.width, code.constants)


def moved_up(words: Words) -> Words:
    """With each one in the next column."""
    moved = words << np.uint64(1)
    moved[:, 1:] |= words[:, :-1] >> np.uint64(63)
    return moved


def moved_down(words: Words) -> Words:
    """With each one in the column before."""
    moved = words >> np.uint64(1)
    moved[:, :-1] |= words[:, 1:] << np.uint64(63)
    return moved
