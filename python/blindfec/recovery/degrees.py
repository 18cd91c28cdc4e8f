"""Which columns the missing checks are likely to hold, from how often the known ones hold each.

The known checks are taken as a random share of all. That share and the code's column weights are fitted to
the degrees seen. So an irregular code's heavy columns are favoured early on, and near the end those that
still lack a check.
"""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Flags, Floats, Integers
from blindfec.codes.counting import log_choose

# The shares of the column weights from 1 up in a usual LDPC code. They count as so many columns.
_USUAL_SHARES, _TAIL_SHARE, _USUAL_COLUMNS = (0.02, 0.3, 0.35, 0.1, 0.03, 0.04), 0.16, 8.0
_LIKELY_HEAVIEST, _HEAVIEST = 16, 64
_FOUND_SHARES = 1 / (1 + np.exp(-np.linspace(-7, 5, 25)))
_FITTING_ROUNDS = 12
_DOUBT = 0.05  # of the mean, that any column may hold a missing check after all


@dataclass(frozen=True, eq=False)
class Strata:
    """The columns by their degree: `of_columns` numbers each one's stratum, or is -1 to keep it out.

    `shares` say how much of a missing check lies in each stratum.
    """

    of_columns: Integers
    shares: Floats

    @classmethod
    def fitted(cls, degrees: Integers, usable: Flags, alike: int) -> "Strata":
        """Under a symmetry, `alike` columns count as one."""
        seen, strata, counts = np.unique(
            degrees[usable].clip(max=_HEAVIEST), return_inverse=True, return_counts=True
        )
        expected = _expected_more(seen, counts / alike)
        shares = counts * (expected + _DOUBT * (counts @ expected) / counts.sum() + 1e-9)
        of_columns = np.full(len(degrees), -1, np.int64)
        of_columns[usable] = strata
        return cls(of_columns, (shares / shares.sum()).astype(np.float32))

    def capture(self, chosen: Integers) -> float:
        """How much likelier a column of a missing check is among these than among as many at random."""
        taken, sizes = (
            np.bincount(strata + 1, minlength=len(self.shares) + 1)[1:]
            for strata in (self.of_columns[chosen], self.of_columns)
        )
        return float(np.exp(self.shares @ np.log((taken + 0.5) / (sizes + 0.5))) * sizes.sum() / len(chosen))


def _expected_more(seen: Integers, counts: Doubles) -> Doubles:
    """For the columns of each degree, the mean number of checks that are still missing."""
    weights = np.arange(1, max(_LIKELY_HEAVIEST, seen.max() + 4) + 1)
    tail = 1 / weights[len(_USUAL_SHARES) :]
    usual = np.append(_USUAL_SHARES, _TAIL_SHARE * tail / tail.sum())
    more, found = weights - seen[:, None], _FOUND_SHARES[:, None, None]
    ways = np.exp(log_choose(weights, np.minimum(seen[:, None], weights))) * (more >= 0)
    chances = ways * found ** seen[:, None] * (1 - found) ** more.clip(0) + 1e-200
    shares = np.tile(usual, (len(found), 1))
    for _ in range(_FITTING_ROUNDS):  # of expectation and maximisation, for each share at once
        joint = chances * shares[:, None]
        totals = joint.sum(axis=2)
        fits = np.log(totals) @ counts + _USUAL_COLUMNS * np.log(shares) @ usual
        shares = (counts @ (joint / totals[..., None]) + _USUAL_COLUMNS * usual) / (
            counts.sum() + _USUAL_COLUMNS
        )
    return np.average((joint * more.clip(0)).sum(axis=2) / totals, axis=0, weights=np.exp(fits - fits.max()))
