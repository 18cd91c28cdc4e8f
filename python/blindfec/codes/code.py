"""The Code value: a sparse parity-check matrix and what each check equals."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from blindfec.arrays import Bits, Words
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.solving import Solution, solve
from blindfec.errors import InputError
from blindfec.gf2.bits import from_supports, pack, supports, unpack


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """A binary code: the words x with H x = `constants`. Rows of H may be redundant.

    Row i of H has its ones at `columns[starts[i] : starts[i + 1]]`, in rising order. H is `width`
    columns wide, of which the `punctured` ones are never sent. `message_positions` are the columns
    that hold the message, where a standard or the user has said so.
    """

    width: int
    starts: NDArray[np.int32]
    columns: NDArray[np.int32]
    constants: Bits
    name: str | None = None
    punctured: tuple[int, ...] = ()
    message_positions: tuple[int, ...] | None = None
    algebraic: Algebraic | None = None

    @classmethod
    def from_matrix(cls, matrix: ArrayLike, constants: ArrayLike | None = None, **facts: Any) -> "Code":
        """From a dense or SciPy sparse matrix of 0 and 1, one check a row."""
        dense = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
        if dense.ndim != 2 or not np.isin(dense, (0, 1)).all():
            raise InputError("a parity-check matrix has two dimensions and holds only 0 and 1")
        return cls.from_words(pack(dense != 0), dense.shape[1], constants, **facts)

    @classmethod
    def from_words(cls, words: Words, width: int, constants: ArrayLike | None = None, **facts: Any) -> "Code":
        starts, columns = supports(np.ascontiguousarray(words))
        return cls(width, starts, columns, _as_constants(constants, len(words)), **facts)

    @classmethod
    def from_rows(
        cls, rows: Iterable[ArrayLike], width: int, constants: ArrayLike | None = None, **facts: Any
    ) -> "Code":
        """From the columns of each check, counted from 0."""
        listed = [np.unique(np.asarray(row, np.int32)) for row in rows]
        starts = np.cumsum([0, *map(len, listed)]).astype(np.int32)
        columns = np.concatenate([np.empty(0, np.int32), *listed])
        if columns.size and not 0 <= columns.min() <= columns.max() < width:
            raise InputError(f"a check names a column outside 0 to {width - 1}")
        return cls(width, starts, columns, _as_constants(constants, len(listed)), **facts)

    @property
    def n(self) -> int:
        """The symbols of one codeword as sent."""
        return self.width - len(self.punctured)

    @cached_property
    def k(self) -> int:
        return self.width - (self.check_count if self.has_standard_message else len(self.solution.parity))

    @property
    def has_standard_message(self) -> bool:
        """Whether a standard names a message column for each that its checks leave: that spares solving."""
        named = self.message_positions
        return bool(self.name) and named is not None and len(named) == self.width - self.check_count

    @cached_property
    def solution(self) -> Solution:
        message = np.array(self.message_positions or (), np.int64)
        return solve(self.width, self.starts, self.columns, self.constants, message)

    @property
    def check_count(self) -> int:
        return len(self.starts) - 1

    @property
    def row_weights(self) -> NDArray[np.int32]:
        return np.diff(self.starts)

    @property
    def rows(self) -> list[NDArray[np.int32]]:
        """The columns of each check."""
        return np.split(self.columns, self.starts[1:-1]) if self.check_count else []

    @property
    def words(self) -> Words:
        """H with its rows packed into 64-bit words."""
        return from_supports(self.starts, self.columns, self.width)

    @property
    def matrix(self) -> Bits:
        """H as a dense array of 0 and 1."""
        return unpack(self.words, self.width)

    def __repr__(self) -> str:
        return f"<Code {self.name or 'unnamed'}: n = {self.n}, {self.check_count} checks>"


def _as_constants(constants: ArrayLike | None, count: int) -> Bits:
    values = np.zeros(count, np.uint8) if constants is None else np.asarray(constants)
    if values.shape != (count,) or not np.isin(values, (0, 1)).all():
        raise InputError(f"{count} checks need {count} constants, each 0 or 1")
    return values.astype(np.uint8)
