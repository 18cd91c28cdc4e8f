"""Equal columns of H, of which a partial H has many: the checks cannot tell them apart.

A failed check does not say which of them is wrong. The weaker one is a fair guess, but a sure one is not.
"""

import numpy as np

from blindfec.arrays import Bits, Flags, Integers, Steps
from blindfec.codes.code import Code
from blindfec.codes.entries import rows_of_ones

# A symbol is sure from this LLR on, at its frame's own noise. A hard bit always is.
SURE_LLR = 12.0
# Short frames measure their noise poorly, so the symbol must also have this share of their mean magnitude.
SURE_SHARE = 0.8


def equal_columns(code: Code) -> Integers:
    """The columns that lie in the same checks as another column."""
    keys = np.random.default_rng(0).integers(1, 1 << 40, code.check_count).astype(np.float64)
    sums = np.bincount(code.columns, keys[rows_of_ones(code)], code.width)
    _, group, sizes = np.unique(sums, return_inverse=True, return_counts=True)
    return np.flatnonzero((sizes[group] > 1) & (sums > 0))


def restore_sure_symbols(steps: Steps, words: Bits, success: Flags, columns: Integers) -> None:
    """Give back, in place, the sure symbols that were overruled in `columns`. Their frames have failed."""
    received = steps[:, columns]
    overruled = (received != 0) & ((received > 0) != words[:, columns])
    frames = np.flatnonzero(overruled.any(axis=1))
    sizes = np.abs(steps[frames], dtype=np.float32)
    seen = np.count_nonzero(sizes, axis=1, keepdims=True)
    means = sizes.sum(axis=1, keepdims=True) / seen
    variances = np.square(sizes).sum(axis=1, keepdims=True) / seen - means**2
    is_sure = sizes[:, columns] >= np.maximum(SURE_SHARE * means, SURE_LLR * variances / (2 * means))
    rows, places = np.nonzero(overruled[frames] & is_sure)
    words[frames[rows], columns[places]] ^= 1
    success[frames[rows]] = False
