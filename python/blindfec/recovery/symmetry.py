"""Permutations of the columns that map checks to checks, and so codewords to codewords."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from blindfec.gf2.bits import Words, from_supports, supports
from blindfec.recovery.evidence import Witness
from blindfec.recovery.table import Table

Integers = NDArray[np.int64]

_SCREEN_FRAMES = 1024
_MOST_BLOCKS = 256


@dataclass(frozen=True)
class Symmetry:
    """Columns below `split` turn within blocks of `size`. The others form one ring, turned in `size` steps.

    With `split` n this is a quasi-cyclic or cyclic code, and with 0 the same code interleaved or several
    words back to back. Between them lie the codes that end in an accumulator, as DVB-S2's do.
    """

    n: int
    size: int
    split: int

    def move(self, columns: NDArray[np.integer], turns: Integers) -> Integers:
        """Where each column goes, one row for each count of turns."""
        return _move(columns[None], turns[:, None], self.n, self.size, self.split)

    def images(self, words: Words, turns: Integers) -> Words:
        """The words after the first count of turns, then after the second, and so on."""
        starts, columns = supports(np.ascontiguousarray(words))
        moved = self.move(columns, turns).astype(np.int32).ravel()
        all_starts = np.append(starts[:-1] + len(columns) * np.arange(len(turns))[:, None], len(moved))
        return from_supports(all_starts.astype(np.int32), moved, self.n + 1)

    def orbit(self, word: Words) -> Words:
        return self.images(word[None], np.arange(self.size))

    def preserves(self, table: Table) -> bool:
        """Whether it maps the table to itself. An accumulator's first check is a lone exception."""
        rows = table.rows[:: max(1, table.rank // 256)]
        return bool(table.holds(self.images(rows, np.array([1, self.size // 2]))).mean() > 0.9)


def block_sizes(n: int) -> list[int]:
    return [size for size in range(2, n + 1) if n % size == 0]


def find_symmetry(word: Words, witness: Witness) -> Symmetry | None:
    """The largest symmetry under which the images of a check look like other checks."""
    n = witness.n
    columns = supports(word[None])[1]
    columns = columns[columns < n]
    own = abs(_scores(witness, columns[None])[0])
    sizes, splits = _candidates(n)
    for share in (0.0, 0.5, 0.31, 0.83):
        turns = np.maximum(1, (sizes * share).astype(np.int64))
        moved = _move(columns[None], turns[:, None], n, sizes[:, None], splits[:, None])
        holds = np.abs(_scores(witness, moved)) > max(0.5 * own, 3)
        if not share:
            holds &= (np.sort(moved, axis=1) != columns).any(axis=1)
        sizes, splits = sizes[holds], splits[holds]
    # Of splits that this word cannot tell apart, the plainest comes first.
    return Symmetry(n, int(sizes.max()), int(splits[sizes.argmax()])) if len(sizes) else None


@lru_cache(maxsize=8)
def _candidates(n: int) -> tuple[Integers, Integers]:
    pairs = [(size, split) for size in block_sizes(n) for split in (n, 0)]
    for size in block_sizes(n):
        if size >= 8 and n // size <= _MOST_BLOCKS:
            pairs += [(size, split) for split in range(size, n - size, size)]
    sizes, splits = np.array(pairs, np.int64).reshape(-1, 2).T
    return sizes, splits


def _scores(witness: Witness, rows: NDArray[np.integer]) -> NDArray[np.float64]:
    starts = np.arange(len(rows) + 1, dtype=np.int32) * np.int32(rows.shape[1])
    return witness.correlations(starts, rows.astype(np.int32).ravel(), _SCREEN_FRAMES)


def _move(
    columns: NDArray[np.integer], turns: Integers, n: int, size: int | Integers, split: int | Integers
) -> Integers:
    ring = np.maximum(n - split, 1)
    in_blocks = columns - columns % size + (columns + turns) % size
    in_ring = split + (columns - split + turns * (ring // size)) % ring
    return np.where(columns < split, in_blocks, np.where(columns < n, in_ring, n))
