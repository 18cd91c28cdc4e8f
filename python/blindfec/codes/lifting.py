"""A quasi-cyclic matrix kept as its circulants, which is cheap to make and to sample."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from blindfec.codes.code import Code
from blindfec.codes.constructions import from_entries

# The circulants of one block row, each as the column of its first row's one.
BlockRow = list[int]


@dataclass(frozen=True)
class Lifting:
    """`width` columns in blocks of `z`. The `punctured` columns are whole blocks, at one end."""

    rows: list[BlockRow]
    z: int
    width: int
    punctured: range = range(0)

    def code(self) -> Code:
        turns = np.arange(self.z)
        block_rows = np.repeat(np.arange(len(self.rows)), list(map(len, self.rows)))
        rows = block_rows[:, None] * self.z + turns
        columns = self.turned(np.fromiter(chain(*self.rows), int)[:, None], turns)
        shape = len(self.rows) * self.z, self.width
        return from_entries(rows.ravel(), columns.ravel(), shape, punctured=tuple(self.punctured))

    def turned(self, columns: NDArray[np.int64], turns: NDArray[np.int64]) -> NDArray[np.int64]:
        return columns - columns % self.z + (columns + turns) % self.z

    def as_sent(self) -> tuple["Lifting", list[int]]:
        """The checks on the sent columns alone, and the block row of H that each stands for.

        Each punctured block is expressed by the lightest row that has no other punctured circulant,
        and that row is added to the others to cancel it.
        """
        z, hidden = self.z, self.punctured
        if not hidden:
            return self, list(range(len(self.rows)))
        unknowns = [[column for column in row if column in hidden] for row in self.rows]
        solvers: dict[int, int] = {}
        for i in sorted(range(len(self.rows)), key=lambda i: len(self.rows[i])):
            if len(unknowns[i]) == 1:
                solvers.setdefault(unknowns[i][0] // z, i)
        kept = [
            i
            for i in range(len(self.rows))
            if i not in solvers.values() and all(column // z in solvers for column in unknowns[i])
        ]
        rows, lead = [], len(hidden) if hidden.start == 0 else 0
        for i in kept:
            total = set(self.rows[i])
            for unknown in unknowns[i]:
                solver = solvers[unknown // z]
                turn = unknown - unknowns[solver][0]
                total ^= {column - column % z + (column + turn) % z for column in self.rows[solver]}
            rows.append([column - lead for column in total])
        return Lifting(rows, z, self.width - len(hidden)), kept
