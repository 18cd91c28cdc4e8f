"""Questions about a code, answered on 64 random codewords, so that any basis of H gives the same answer.

A sample holds one 64-bit word for each column, and one codeword in each bit. A property that a linear
code lacks shows in a random codeword at least half the time, so a sample errs once in 2 ** 64.
"""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Words
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode
from blindfec.gf2.bits import pack, unpack

Column = TypeVar("Column", np.uint8, np.uint64)


def sample_of(code: Code) -> Words:
    """Random words of the code as it would be with all its constants 0."""
    words = encode(code, np.random.default_rng(0).integers(0, 2, (65, code.k), np.uint8))
    return pack((words[1:] ^ words[0]).T)[:, 0]


def sampled_words(sample: Words) -> Bits:
    """One codeword a row."""
    return unpack(sample[:, None], 64).T


def check_sums(code: Code, columns: NDArray[Column]) -> NDArray[Column]:
    """What each check adds up to, on one word or on a sample."""
    running = np.bitwise_xor.accumulate(np.append(columns[:1], columns[code.columns]))
    return running[code.starts[1:]] ^ running[code.starts[:-1]]


def holds(code: Code, sample: Words) -> bool:
    """Whether every word of the sample meets every check, taking the constants as 0."""
    return not check_sums(code, sample).any()
