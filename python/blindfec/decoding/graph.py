"""H in the form that the message-passing kernels take."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits
from blindfec.codes.code import Code
from blindfec.codes.entries import column_weights


class Graph(NamedTuple):
    """The rows of a Code, and the columns that some row covers. Unsigned indices need no wrap-around test."""

    starts: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    constants: Bits
    covered: NDArray[np.uint32]


def graph_of(code: Code) -> Graph:
    covered = np.flatnonzero(column_weights(code))
    return Graph(
        code.starts.astype(np.uint32),
        code.columns.astype(np.uint32),
        code.constants.astype(np.uint8),
        covered.astype(np.uint32),
    )
