"""The connected components of a code's Tanner graph: sets of checks that share no column with the rest."""

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.jit import kernel


def component_labels(code: Code) -> Integers:
    """For each column, the first column that checks join it to."""
    return _label(code.starts, code.columns, code.width)


def component_count(code: Code) -> int:
    """Columns that no check covers are in no component."""
    return len(np.unique(component_labels(code)[code.columns]))


def widest_component(code: Code) -> int:
    return int(np.bincount(component_labels(code)).max())


@kernel
def _label(starts: NDArray[np.int32], columns: NDArray[np.int32], width: int) -> Integers:
    """Union-find, in which the least column of a set is its root."""
    labels = np.empty(width, np.int64)
    for column in range(width):
        labels[column] = column
    for check in range(len(starts) - 1):
        root = -1
        for edge in range(starts[check], starts[check + 1]):
            other = int(labels[columns[edge]])
            while labels[other] != other:
                labels[other] = labels[labels[other]]
                other = labels[other]
            root = other if root < 0 else root
            labels[max(root, other)] = min(root, other)
            root = min(root, other)
    for column in range(width):
        labels[column] = labels[labels[column]]
    return labels
