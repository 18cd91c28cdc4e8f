"""A quasi-cyclic matrix kept as its circulants, which is cheap to make and to sample."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.codes.entries import from_entries

# The circulants of one block row, each as the column of its first row's one.
BlockRow = list[int]


@dataclass(frozen=True)
class Lifting:
    """`width` columns in blocks of `z`. The `punctured` columns are whole blocks, at one end."""

    rows: list[BlockRow]
    z: int
    width: int
    punctured: range = range(0)

    def code(self, shifts: Integers | None = None) -> Code:
        """Every row of each block row, or only those at `shifts`."""
        shifts = np.arange(self.z) if shifts is None else shifts
        block_rows = np.repeat(np.arange(len(self.rows)), list(map(len, self.rows)))
        rows = block_rows[:, None] * len(shifts) + np.arange(len(shifts))
        firsts = np.fromiter(chain.from_iterable(self.rows), int)[:, None]
        columns = firsts - firsts % self.z + (firsts + shifts) % self.z
        shape = len(self.rows) * len(shifts), self.width
        return from_entries(rows.ravel(), columns.ravel(), shape, punctured=tuple(self.punctured))

    def as_sent(self) -> tuple["Lifting", list[list[tuple[int, int]]]]:
        """The checks on the sent columns alone, and the block rows of H, with their shifts, that each adds.

        Each punctured block in turn is expressed by the lightest row that has no other punctured
        circulant, and that row is added to the others to cancel it. A sum's first term is in no other.
        """
        z, punctured = self.z, self.punctured
        rows = {i: set(row) for i, row in enumerate(self.rows)}
        sums = {i: [(i, 0)] for i in rows}
        for _ in range(len(punctured) // z):
            unknowns = {i: [column for column in row if column in punctured] for i, row in rows.items()}
            solver = min((i for i in rows if len(unknowns[i]) == 1), key=lambda i: len(rows[i]))
            solved, columns, terms = unknowns[solver][0], rows.pop(solver), sums.pop(solver)
            for i, row in rows.items():
                for shift in [column - solved for column in unknowns[i] if column // z == solved // z]:
                    row ^= {column - column % z + (column + shift) % z for column in columns}
                    sums[i] += [(term, (its_shift + shift) % z) for term, its_shift in terms]
        lead = len(punctured) if punctured.start == 0 else 0
        sent = [[column - lead for column in row] for row in rows.values()]
        return Lifting(sent, z, self.width - len(punctured)), list(sums.values())
