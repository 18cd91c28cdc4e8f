"""Columns that lie in the same checks: errors in two of them give another codeword.

Belief propagation passes their beliefs round and round, and so is sure of such a wrong word. Errors come in
pairs behind a differential decoder, where these words would hide the check that parts the two columns.
"""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.codes.code import Code


def twin_columns(code: Code) -> list[Integers]:
    """Each set of columns that share all their checks, of which there are two or more."""
    keys = np.zeros(code.width, np.uint64)
    row_keys = np.random.default_rng(0).integers(1 << 63, size=code.check_count, dtype=np.uint64)
    np.bitwise_xor.at(keys, code.columns, np.repeat(row_keys, code.row_weights))
    shared = np.flatnonzero(np.bincount(code.columns, minlength=code.width) >= 2)
    shared = shared[np.argsort(keys[shared], kind="stable")]
    edges = np.flatnonzero(np.diff(keys[shared], prepend=0, append=0).astype(bool))
    return [shared[edges[i] : edges[i + 1]] for i in np.flatnonzero(np.diff(edges) > 1)]


def bounded_by_twins(posteriors: Floats, received: Floats, twins: list[Integers]) -> Floats:
    """No surer of a column than the received symbols are that it and a twin are not both wrong."""
    bounded = posteriors.copy()
    for columns in twins:
        decided = np.sign(posteriors[:, columns])
        support = decided * received[:, columns]
        least, second = np.partition(support, 1, axis=1)[:, :2].T[:, :, None]
        bound = np.maximum(support + np.where(support == least, second, least), 1e-3)
        bounded[:, columns] = decided * np.minimum(np.abs(posteriors[:, columns]), bound)
    return bounded
