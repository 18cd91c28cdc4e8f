"""Brute force search (BFS), the paper's Appendix A-A."""

import numpy as np

from blindfec.errors import InputError
from blindfec.gf2.bits import transpose, weights
from blindfec.gf2.walsh import walsh
from blindfec.recovery.paper.reliability import bias, threshold
from blindfec.recovery.paper.table import DualWordTable

LONGEST = 24
_CHUNK_WORDS = 1 << 14


def brute_force(table: DualWordTable) -> None:
    """Test all 2^n words against T_h."""
    search, n = table.search, table.n
    if n > LONGEST:
        raise InputError(f"bfs tries all 2^n words, so n can be {LONGEST} at most, not {n}; try method auto")
    frames = transpose(table.test_columns, table.test_count)[:, 0].astype(np.int64)
    # One Walsh-Hadamard transform of the frames' histogram gives M - 2 d_h for every word h.
    balances = walsh(np.bincount(frames, minlength=1 << n).astype(np.float32))
    search.budget.spend(2e-9 * n * len(balances))
    limits = threshold(bias(np.arange(n + 1), table.ber), table.test_count)
    for start in range(0, 1 << n, _CHUNK_WORDS):
        if table.is_finished():
            return
        failures = (table.test_count - np.abs(balances[start : start + _CHUNK_WORDS])) // 2
        words = np.arange(start, start + len(failures), dtype=np.uint64)[:, None]
        table.verify(words[failures <= limits[weights(words)]])
