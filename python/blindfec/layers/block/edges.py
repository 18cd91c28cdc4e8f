"""What the checks that were found say about where words begin and end."""

import numpy as np

from blindfec.arrays import Flags
from blindfec.codes.code import Code
from blindfec.codes.entries import covered
from blindfec.recovery.result import CodeResult

MOST_CUTS = 4  # each costs a run of the engine
STANDS_OUT = 1e-3  # the chance of so long a bare edge among the gaps between checks


def field_columns(found: CodeResult, *kinds: str) -> Flags:
    columns = np.zeros(found.n or 0, np.bool_)
    for field in found.fields:
        columns[field.start : field.stop] |= field.kind in kinds
    return columns


def bare_edges(code: Code) -> tuple[int, int]:
    """How many columns lie in no check at the start, and at the end."""
    inside = covered(code)
    return int(inside.argmax()), int(inside[::-1].argmax())


def edge_stands_out(found: CodeResult) -> bool:
    """Whether an edge is bare for longer than the gaps between the checks explain."""
    if not found.code:
        return False
    left, right = bare_edges(found.code)
    fixed, n = field_columns(found, "fixed"), found.code.n
    gaps = 1 - (covered(found.code) | fixed)[left : n - right].mean()
    bare = max(np.count_nonzero(~fixed[:left]), np.count_nonzero(~fixed[n - right :]))
    return bool(bare and gaps < 0.5 and gaps**bare < STANDS_OUT)


def possible_cuts(found: CodeResult) -> list[int]:
    """Columns at which words might really begin, likeliest first.

    Frames that straddle two words hold no check across the joint, and the checks that it cuts leave the
    columns beside it bare. Moving across fixed columns alone cannot bring a new check into the frame.
    """
    code = found.code
    if not code or code.punctured:
        return []
    n, varied = code.n, ~field_columns(found, "fixed")
    firsts, lasts = code.columns[code.starts[:-1]], code.columns[code.starts[1:] - 1]
    crossings = np.cumsum(np.bincount(firsts + 1, minlength=n + 1) - np.bincount(lasts + 1, minlength=n + 1))
    free = np.concatenate([[False], crossings == 0, [False]])
    begins, ends = np.flatnonzero(free[1:] != free[:-1]).reshape(-1, 2).T
    widest_first = np.argsort(begins - ends, kind="stable")
    cuts = [int(cut) for run in widest_first for cut in (ends[run] - 1, begins[run])]
    return [cut for cut in dict.fromkeys(cuts) if varied[:cut].any() and varied[cut:].any()][:MOST_CUTS]
