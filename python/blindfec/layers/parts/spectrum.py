"""The checks of short words that nearly all have errors, from the Walsh spectrum of the words."""

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.elimination import null_space
from blindfec.gf2.walsh import walsh

SCORED_BITS, MOST_SCORED, MOST_WORDS = 16, 1 << 10, 1 << 13
DEVIATIONS = 7.0
TRIES = 3  # sets of the surest words, of which one must be free of errors


def strongest_checks(words: Bits, trust: Floats) -> tuple[int, ...]:
    """As masks with the constant in bit n. Each has a last symbol that no other holds.

    Longer words have too many checks to score. Only those are then tried that the surest few words obey.
    """
    n, surest = words.shape[1], np.argsort(-trust, kind="stable")[:MOST_WORDS]
    words, trust, sure = words[surest], trust[surest], max(0, n - SCORED_BITS) + 1
    checks: dict[int, int] = {}
    for first in range(0, min(len(words), sure * (TRIES if sure > 1 else 1)), sure):
        basis = unpack(null_space(pack(words[first : first + sure] ^ words[first]), n), n)
        if len(basis) > SCORED_BITS:
            continue
        keys = (words @ basis.T & 1) @ (1 << np.arange(len(basis)))
        sums = walsh(np.bincount(keys, trust, 1 << len(basis)).astype(np.float32))
        found = 1 + np.flatnonzero(np.abs(sums[1:]) > DEVIATIONS * np.sqrt(np.square(trust).sum()))
        found = found[np.argsort(-np.abs(sums[found]), kind="stable")[:MOST_SCORED]]
        masks = ((found[:, None] >> np.arange(len(basis)) & 1) @ basis & 1) @ (1 << np.arange(n))
        for check in (masks | (sums[found] < 0).astype(np.int64) << n).tolist():
            checks = _joined(checks, check, n)
    return tuple(checks[last] for last in sorted(checks))


def _joined(checks: dict[int, int], check: int, n: int) -> dict[int, int]:
    for last, other in checks.items():
        check ^= other * (check >> last & 1)
    if (last := (check & (1 << n) - 1).bit_length() - 1) < 0:
        return checks
    return {key: other ^ check * (other >> last & 1) for key, other in checks.items()} | {last: check}
