"""Rows of an unfinished H that fail where a rare message is as good a reason as noise.

On real traffic a row may be a check plus a relation that all but a few messages obey. Such a message is a
codeword, so it lies at least the code's distance from the usual ones. A frame that a few located errors
put right is therefore noise, and any other leaves the rows that it surely fails in doubt.
"""

import math
from typing import Any

import numpy as np

from blindfec.arrays import Flags, Floats, Integers, Words
from blindfec.codes.entries import covered
from blindfec.decoding.sum_product import posteriors
from blindfec.recovery.observing.observations import CAUTION, Observations
from blindfec.recovery.words import add_constants, to_code, units

_JUNK_SHARE = 0.25
# Soft symbols are sure from the magnitude beyond which a row expects this many errors in all its frames.
_SURE_ERRORS = 0.05
# An error is located by so many rows at least, and the errors' places must leave this many to confirm them.
_LOCATING_ROWS, _CONFIRMING_ROWS = 2, 4
_FEW_ERRORS, _ROWS_A_BIT = 2, 4  # more errors than these are told only by a table with rows to spare


def rows_in_doubt(
    observations: Observations, checks: Words, others: Words, unlocated: Flags, fixed: Flags
) -> Flags:
    """Which `checks` surely fail in a frame that errors do not explain. `others` are the payload's relations.

    No error is believed in an `unlocated` column.
    """
    from scipy.sparse import csr_array

    n, llrs = observations.n, observations.cleanest_with_junk()
    constants = add_constants(units(np.flatnonzero(fixed), n), n, (llrs[:, fixed] > 0).mean(axis=0) > 0.5)
    table = to_code(np.concatenate([checks, others, constants]), n)
    ones = np.ones(len(table.columns), np.float32)
    matrix = csr_array((ones, table.columns, table.starts), (table.check_count, n))
    weak = np.zeros(llrs.shape, np.bool_)
    if not observations.noise.hard:
        llrs = llrs * np.float32(CAUTION)
        sure = _sure_size(llrs, float(table.row_weights[: len(checks)].mean()))
        llrs = np.where(np.abs(llrs) < sure, posteriors(table, llrs, 1, 1)[0], llrs)
        weak = np.abs(llrs) < sure
    # For each row and frame: 1 if it surely fails, -1 if it surely holds, and 0 if a weak symbol hides it.
    states = 2 * ((matrix @ (llrs.T > 0).astype(np.float32) + table.constants[:, None]) % 2) - 1
    states[matrix @ weak.T.astype(np.float32) > 0] = 0
    failures = states[: len(checks)] > 0
    is_judged = failures.any(axis=0)
    # Where the checks hold every column and the payload has no relation, no message fails them at random.
    if not len(others) and covered(to_code(checks, n)).all():
        is_judged &= failures.mean(axis=0) < _JUNK_SHARE
    locating = np.select([fixed, unlocated], [1, table.check_count + 1], _LOCATING_ROWS)
    return failures[:, is_judged][:, ~_explained(matrix, states[:, is_judged], locating)].any(axis=1)


def _sure_size(llrs: Floats, weight: float) -> float:
    counts, edges = np.histogram(np.abs(llrs), 64)
    errors_beyond = np.cumsum((counts / (1 + np.exp(edges[1:])))[::-1])[::-1] * weight / llrs.shape[1]
    return float(edges[min(int(np.sum(errors_beyond > _SURE_ERRORS)), len(counts) - 1)])


def _explained(matrix: Any, states: Floats, locating: Integers) -> Flags:
    """Which frames come right when the few columns that lie in most failed rows are flipped."""
    rows, place_bits = len(states), math.log2(matrix.shape[1])
    most = min((rows - _CONFIRMING_ROWS) / place_bits, max(_FEW_ERRORS, rows / (_ROWS_A_BIT * place_bits)))
    states, by_column = states.copy(), matrix.T.tocsr()
    open_frames = np.arange(states.shape[1])
    for _ in range(int(most)):
        votes = by_column @ states[:, open_frames]
        votes[by_column @ np.abs(states[:, open_frames]) < locating[:, None]] = 0
        has_error = votes.max(axis=0) > 0
        open_frames, located = open_frames[has_error], votes.argmax(axis=0)[has_error]
        states[:, open_frames] *= 1 - 2 * by_column[located].toarray().T
    return ~(states > 0).any(axis=0)
