"""Permutations of the columns that map checks to checks, and so codewords to codewords."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Doubles, Integers, Words
from blindfec.codes.counting import divisors
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import from_supports, multiply, supports
from blindfec.gf2.elimination import identity
from blindfec.recovery.evidence import SoftFrames
from blindfec.recovery.table import Table
from blindfec.recovery.words import column_mask, units

_SCREEN_FRAMES = 1024
_MOST_BLOCKS = 256


@dataclass(frozen=True)
class Symmetry:
    """A cyclic group of permutations of the n columns, of order `size`.

    Columns below `split` turn within blocks of `size`. The others form one ring, turned in `size` steps.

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

    def restore_fixed(self, table: Table) -> Words | None:
        """The table's rows, with the entries in fixed columns that make their images checks too.

        None if the table lacks this symmetry. An accumulator's first check is a lone exception to it.
        """
        rows, fixed = table.rows, np.flatnonzero(table.columns.fixed)
        singles = units(fixed, self.n)
        turns = np.unique(np.array([1, self.size // 2, *([2, 3, 5, self.size // 3] if len(fixed) else [])]))
        words = np.concatenate([singles, rows])
        residues = table.span.reduce(self.images(words, turns) & table.varying)
        # Each word's residues, hashed, beside the word: elimination then finds the units that cancel them.
        keys = np.random.default_rng(0).integers(0, 1 << 64, (self.n + 1, 1 + len(fixed) // 32), np.uint64)
        hashed = multiply(residues, keys).reshape(-1, len(words), keys.shape[1])
        lead = hashed.shape[0] * hashed.shape[2]
        system = np.hstack([*hashed, np.concatenate([singles, np.zeros_like(rows)])])
        solver = Basis(64 * system.shape[1])
        solver.add(system[: len(fixed)][Basis(64 * lead).add(system[: len(fixed), :lead])])
        solved = solver.reduce(system[len(fixed) :])
        holds = ~solved[:, :lead].any(axis=1)
        entries = solved[:, lead:] * holds[:, None].astype(np.uint64)
        return table.toggle_fixed(rows, entries) if holds.mean() > 0.9 else None

    def closes(self, table: Table) -> bool:
        """Whether the image of every check is in the table, or is so but for one column."""
        residues = table.span.reduce(self.images(table.rows, np.array([1])) & table.varying)
        residues = residues[residues.any(axis=1)]
        if not 0 < len(residues) <= table.rank // 10:
            return not len(residues)
        single = table.hashes(table.span.reduce(identity(self.n + 1)))
        return bool(np.isin(table.hashes(residues), single).all())

    def in_order(self, rows: Words) -> Words:
        """The rows orbit by orbit and turn by turn, which shows the circulants. Others come last."""
        places = {row.tobytes(): i for i, row in enumerate(rows & column_mask(np.ones(self.n, np.bool_)))}
        order: list[int] = []
        strays: list[int] = []
        while places:
            first = np.frombuffer(next(iter(places)), np.uint64)
            keys = map(np.ndarray.tobytes, self.orbit(first))
            found = [places.pop(key) for key in keys if key in places]
            (order if len(found) > 1 else strays).extend(found)
        return rows[order + strays]


def find_symmetry(word: Words, soft_frames: SoftFrames) -> Symmetry | None:
    """The largest symmetry under which the images of a check look like other checks."""
    n = soft_frames.n
    columns = supports(word[None])[1]
    columns = columns[columns < n]
    own = abs(_scores(soft_frames, columns[None])[0])
    sizes, splits = _candidates(n)
    for share in (0.0, 0.5, 0.31, 0.83):
        turns = np.maximum(1, (sizes * share).astype(np.int64))
        moved = _move(columns[None], turns[:, None], n, sizes[:, None], splits[:, None])
        holds = np.abs(_scores(soft_frames, moved)) > max(0.5 * own, 3)
        if not share:
            holds &= (np.sort(moved, axis=1) != columns).any(axis=1)
        sizes, splits = sizes[holds], splits[holds]
    # Of splits that this word cannot tell apart, the plainest comes first.
    return Symmetry(n, int(sizes.max()), int(splits[sizes.argmax()])) if len(sizes) else None


@lru_cache(maxsize=8)
def _candidates(n: int) -> tuple[Integers, Integers]:
    pairs = [(size, split) for size in divisors(n)[1:] for split in (n, 0)]
    for size in divisors(n)[1:]:
        if size >= 8 and n // size <= _MOST_BLOCKS:
            pairs += [(size, split) for split in range(size, n - size, size)]
    sizes, splits = np.array(pairs, np.int64).reshape(-1, 2).T
    return sizes, splits


def _scores(soft_frames: SoftFrames, rows: NDArray[np.integer]) -> Doubles:
    starts = np.arange(len(rows) + 1, dtype=np.int32) * np.int32(rows.shape[1])
    return soft_frames.correlations(starts, rows.astype(np.int32).ravel(), _SCREEN_FRAMES)


def _move(
    columns: NDArray[np.integer], turns: Integers, n: int, size: int | Integers, split: int | Integers
) -> Integers:
    ring = np.maximum(n - split, 1)
    in_blocks = columns - columns % size + (columns + turns) % size
    in_ring = split + (columns - split + turns * (ring // size)) % ring
    return np.where(columns < split, in_blocks, np.where(columns < n, in_ring, n))
