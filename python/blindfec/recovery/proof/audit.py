"""Test each row of a table on frames that the other checks have cleaned.

A relation that real traffic breaks in one frame of 200 fails no more often than noise makes a check fail.
With the noise decoded away it stands out. A row takes no part in the decoding that tests it.
"""

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Words
from blindfec.decoding.plan import USEFUL_OVERLAP
from blindfec.decoding.sum_product import posteriors
from blindfec.gf2.bits import weights
from blindfec.recovery.evidence import SoftFrames
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.observing.observations import CAUTION
from blindfec.recovery.proof.rivals import DECISIVE_BITS
from blindfec.recovery.words import to_code

# The checks are left out a part at a time. More iterations would make beliefs surer than they may be.
_PARTS, _ITERATIONS = 4, 3
# A frame that surely fails this share of the checks is junk, where they are enough to tell, unless it
# keeps the header: then it is a rare message.
_JUNK_SHARE, _FEWEST_CHECKS_FOR_JUNK = 0.2, 16
# A row is tried with from this many frames that break it, up to nearly half. So one frame, which may be
# decoded wrongly, cannot refute it, and two can.
_FEWEST_BREAKS = 0.025
_MOST_TOLERATED = 2e-3


class Audit:
    """The test of `rows` on decoded frames, which can then test other words too.

    `broken` says which of `rows` the frames break. `received` are their cautious LLRs, without priors.
    """

    def __init__(self, received: Floats, rows: Words, is_check: Flags, columns: Columns) -> None:
        n = received.shape[1]
        useful = np.flatnonzero(is_check & (weights(rows) ** 2 <= USEFUL_OVERLAP * n))
        if is_check.sum() >= _FEWEST_CHECKS_FOR_JUNK:
            agreements = SoftFrames(received).agreements(rows[is_check][:64])
            is_message = columns.keep_header(received > 0)
            received = received[is_message | ((agreements < -0.5).mean(axis=0) < _JUNK_SHARE)]
        self._excesses = np.geomspace(_FEWEST_BREAKS / max(len(received), 1), 0.4, 10)
        self._soft_frames = _cleaned(received, rows[useful])
        curves = self._soft_frames.curves(rows, excesses=self._excesses)
        # Where the table holds light checks alone, no relation of the payload can have crept into them.
        parts = min(_PARTS, len(useful)) if len(useful) < len(rows) else 0
        for part in range(parts):
            left_out = useful[part::_PARTS]
            others = _cleaned(received, rows[np.setdiff1d(useful, left_out)])
            curves[left_out] = others.curves(rows[left_out], excesses=self._excesses)
        # Real noise outdoes its model, but does so for all checks alike. The worst may be false.
        excesses = np.sort(self._excesses[curves[is_check].argmax(axis=1)])
        usual = excesses[: 1 + int(0.8 * len(excesses))].mean()
        self._tolerated = self._excesses <= max(min(3 * usual, _MOST_TOLERATED), self._excesses[0])
        self.broken = self._misfit(curves)
        self.work = 1e-3 + (parts + 1) * len(received) * (
            1.6e-8 * n + 3e-9 * int(weights(rows[useful]).sum())
        )

    def refutes(self, words: Words) -> Flags:
        return self._misfit(self._soft_frames.curves(words, excesses=self._excesses))

    def _misfit(self, curves: Doubles) -> Flags:
        return curves.max(axis=1) - curves[:, self._tolerated].max(axis=1) > DECISIVE_BITS


def _cleaned(received: Floats, checks: Words) -> SoftFrames:
    if not len(checks):
        return SoftFrames(received)
    beliefs = posteriors(to_code(checks, received.shape[1]), received, _ITERATIONS, _ITERATIONS)[0]
    return SoftFrames(beliefs * np.float32(CAUTION))
