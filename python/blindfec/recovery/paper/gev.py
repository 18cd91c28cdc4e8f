"""Gaussian elimination with verification (GEV), the paper's section III-B."""

import numpy as np

from blindfec.arrays import Integers, Words
from blindfec.gf2.bits import pack, unpack
from blindfec.gf2.elimination import echelon
from blindfec.recovery.paper.candidates import eliminate, elimination_work
from blindfec.recovery.paper.table import DualWordTable

# N_GE of one round of DAR and EDCSDAR, and how long plain GEV stays with one information set.
ELIMINATIONS = 1000


def gev(table: DualWordTable) -> None:
    """Run `options.eliminations` eliminations, or go on while they find checks."""
    eliminator, everything = Eliminator(table), np.arange(len(table.received))
    if table.search.options.eliminations:
        eliminator.run(table.received, everything)
        return
    while not table.is_finished(patient=False):
        if not eliminator.run(table.received, everything):
            eliminator.change_information_set()


class Eliminator:
    """GEV's steps, and what it has learnt of k and of the information set between runs."""

    def __init__(self, table: DualWordTable) -> None:
        self.table = table
        # A fixed column is a field and tells nothing. It is taken to be one of the k, as a header would be.
        self._varying = self._order = np.flatnonzero(~table.search.observations.columns.fixed)
        k = table.search.options.k
        self._k = max(1, k - table.n + len(self._varying)) if k else None
        self._changes = 0
        self._drop_solved_columns()

    def run(self, decided: Words, pool: Integers) -> int:
        """N_GE eliminations on the frames `pool` of `decided`. Returns the rank gained."""
        table, search = self.table, self.table.search
        if len(pool) <= (self._k or 1):
            passed = " pass t1 and t2" if len(pool) < len(decided) else " are distinct"
            table.obstacle = f"An elimination takes more than k frames, and only {len(pool)}{passed}."
        work = elimination_work(len(self._open), min(self.dimension, len(pool)), table.ber)
        before = search.rank
        for batch, count in enumerate(table.batches(search.options.eliminations or ELIMINATIONS, work)):
            k = self._k or self._guess_dimension(batch, len(pool))
            words = eliminate(
                decided, table.received, pool, self._open, table.n, k, table.ber, count, search.rng
            )
            search.budget.spend(3e-4 + 2e-10 * table.n * min(len(pool), 8192))
            if table.verify(words):
                self._drop_solved_columns()
        return search.rank - before

    @property
    def dimension(self) -> int:
        """k if it is given, and otherwise its upper bound."""
        return self._k or max(1, len(self._open) - 1)

    @property
    def information_columns(self) -> Integers:
        """The columns taken for the message, as far as is known."""
        return self._open[: self.dimension]

    def change_information_set(self) -> None:
        """Try other systematic words, which may be lighter: parity first, parity last, parity anywhere."""
        self._changes += 1
        forward = self._varying
        self._order = (forward, forward[::-1], self.table.search.rng.permutation(forward))[self._changes % 3]
        self._drop_solved_columns()

    def _drop_solved_columns(self) -> None:
        """Leave out one parity column for each accepted word, so that no word is found twice.

        The other columns that those words hold are message columns, so k is at least the last one's place.
        """
        backward = self._order[::-1]
        bits = unpack(self.table.words, self.table.n)
        solved = echelon(pack(bits[:, backward]), len(backward))[1]
        self._open = np.delete(backward, solved)[::-1]
        held = np.flatnonzero(bits.any(axis=0)[self._open])
        self._least_dimension = int(held[-1]) + 1 if len(held) else 0

    def _guess_dimension(self, batch: int, frames: int) -> int:
        """Too high a guess lowers the yield, and too low a one misses checks, so the guesses take turns."""
        highest = max(1, min(self.dimension, frames - 1))
        lowest = min(self._least_dimension, highest)
        if batch % 4 == 0:
            return highest
        if batch % 2 and lowest:
            return lowest
        return int(self.table.search.rng.integers(max(lowest, 1), highest + 1))
