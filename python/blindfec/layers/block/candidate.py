"""Where the words may lie, what is known of them there, and what came of a search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blindfec.arrays import Floats
from blindfec.codes.code import Code
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing
from blindfec.recovery.result import CodeResult


@dataclass(frozen=True, eq=False)
class Candidate:
    """Words of `n` symbols from `start`, which counts as `sync` says.

    `known` holds checks that were seen there and are still to be verified; a candidate without any is a
    guess. A `recognised` code is whole, and its place is settled. Checks that are `convolutional`
    overlap at every place, `n` symbols apart, so that there are no words at all.
    """

    sync: FrameSync
    n: int
    start: int = 0
    known: Code | None = None
    words: int | None = None
    recognised: bool = False
    convolutional: bool = False
    may_slip: bool = True  # until following the slips has been tried in vain
    notes: tuple[str, ...] = ()

    @cached_property
    def framing(self) -> Framing:
        return self.sync.framing(self.n, self.start, self.words)

    def sample(self) -> Floats:
        """The words near the start of the stream, which are enough for a quick test."""
        return frame(self.sync.stream[: len(self.sync.symbols)], self.framing)

    def resized(self, code: Code, before: int, n: int) -> "Candidate":
        """A word of `n` symbols that starts `before` symbols earlier, with the checks of `code` that fit."""
        rows = [row + before for row in code.rows]
        known = code_of([row for row in rows if row[0] >= 0 and row[-1] < n], n)
        return replace(self, n=n, start=self.start - before, known=known, words=None, recognised=False)


def code_of(rows: list[np.ndarray], n: int) -> Code | None:
    """Checks to be verified, which also measures their constants."""
    return Code.from_rows(rows, n) if rows else None


@dataclass(frozen=True, eq=False)
class Attempt:
    """What the engine made of a candidate. One that was `broken_off` can go on; `better` supersedes it."""

    candidate: Candidate
    found: CodeResult
    broken_off: bool = False
    better: Candidate | None = None

    @property
    def checks(self) -> int:
        return self.found.code.check_count if self.found.code else 0

    @property
    def complete(self) -> bool:
        return self.found.status == "complete"
