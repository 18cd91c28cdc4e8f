"""What trials need of the checks found so far, in a form that can be sent to a worker."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Floats, Words
from blindfec.codes.code import Code
from blindfec.recovery.degrees import Strata
from blindfec.recovery.observing.fields import Columns
from blindfec.recovery.sources.pool import SHUT_OUT
from blindfec.recovery.table import Table
from blindfec.recovery.words import to_code

_SPARSE_SHARE = 1 / 12  # of the columns, in the mean row
# What a column in no check, or in one, is worth to a trial, in errors. A missing check is likely to hold it.
_BONUSES = np.array([0.5, 0.2, 0], np.float32)


@dataclass(frozen=True, eq=False)
class KnownChecks:
    """The table at one `version` of a search.

    `code` holds the rows to decode with, and `signatures` are `Table.signatures`. `bonuses` and `strata`
    steer trials towards the columns that a missing check is likely to hold.
    """

    version: int
    code: Code | None
    bonuses: Floats
    signatures: Words
    strata: Strata | None = None

    @classmethod
    def of(
        cls, version: int, table: Table, columns: Columns, alike: int, rng: np.random.Generator
    ) -> "KnownChecks":
        """Under the code's symmetry, `alike` columns count as one."""
        code = to_code(table.decoding_rows(), table.n) if table.rank else None
        degrees = np.bincount(to_code(table.rows, table.n).columns, minlength=table.n)
        bonuses = _BONUSES[np.minimum(degrees, 2)] * np.float32(np.mean(degrees > 0) ** 2)
        bonuses = np.where(columns.fixed, SHUT_OUT, bonuses)
        # Heavy rows are sums of checks, and a payload's relations are no sample of them.
        is_sparse = table.rank and table.row_weights.mean() < _SPARSE_SHARE * table.n
        strata = (
            Strata.fitted(degrees, ~columns.fixed, alike) if is_sparse and not columns.show_traffic else None
        )
        return cls(version, code, bonuses, table.signatures(columns.nearly_constant, rng), strata)

    def decoding_work(self, frames: int) -> float:
        edges = len(self.code.columns) if self.code else 0
        return frames * (3e-9 * edges + 4e-9 * len(self.bonuses))
