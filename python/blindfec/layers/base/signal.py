"""The signal between two layers: a soft stream, or soft frames, each with its place in the capture.

Values are positive for bit 1, at any scale, and 0 is an erasure.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Bits, Floats, Integers
from blindfec.channel.symbols import signs


@dataclass(frozen=True, eq=False)
class Stream:
    """A stream, or one chunk of it. Value i came from symbol `origin + i * step` of the capture."""

    values: NDArray[Any]
    origin: float = 0.0
    step: float = 1.0

    def __len__(self) -> int:
        return len(self.values)

    def place(self, index: int) -> int:
        return round(self.origin + index * self.step)

    def followed_by(self, chunk: "Stream") -> "Stream":
        return replace(self, values=np.concatenate([self.values, chunk.values])) if len(self) else chunk

    def rest(self, index: int) -> "Stream":
        """A copy of the values from `index` on, at their places."""
        return replace(self, values=self.values[index:].copy(), origin=self.origin + index * self.step)

    def mapped(self, change: Callable[[Floats], Floats]) -> "Stream":
        return replace(self, values=change(self.values))


@dataclass(frozen=True, eq=False)
class ComplexStream(Stream):
    """Points of a constellation, one a symbol. Only a mapping layer takes them."""


@dataclass(frozen=True, eq=False)
class Frame:
    """`place` is the symbol of the capture at which the frame begins, and `corrected` counts mended errors.

    `rivals` gives other readings of a doubtful frame, likeliest first, for a check to try if this one fails.
    A `doubtful` frame may well be noise behind a chance marker, so its failure counts against no code.
    """

    values: Floats
    place: int = 0
    corrected: int = 0
    rivals: Callable[[], Iterable[Floats]] | None = None
    doubtful: bool = False

    def __len__(self) -> int:
        return len(self.values)

    @property
    def bits(self) -> Bits:
        return (self.values > 0).view(np.uint8)

    @property
    def data(self) -> bytes:
        """Highest bit first. Zeros fill the last byte."""
        return np.packbits(self.values > 0).tobytes()

    def mapped(self, change: Callable[[Floats], Floats]) -> "Frame":
        """With `change` made to this reading, and to each rival when it is asked for."""
        rivals = self.rivals
        changed = (lambda: map(change, rivals())) if rivals else None
        return Frame(change(self.values), self.place, self.corrected, changed, self.doubtful)

    def part(self, start: int, stop: int | None = None) -> "Frame":
        return self.mapped(lambda values: values[start:stop])

    def decoded(self, values: Floats, corrected: int = 0) -> "Frame":
        """What a code made of this frame, which settles it."""
        return Frame(values, self.place, self.corrected + corrected)


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames of any lengths, in the order sent.

    `open_ended` frames run on past their true end, into noise or idle fill. `starts` are the indices at
    which their content may begin, likeliest first: a marker that is not a known one has no clear end.
    """

    frames: tuple[Frame, ...] = ()
    open_ended: bool = False
    starts: tuple[int, ...] = (0,)

    @classmethod
    def of_bits(cls, rows: Iterable[Bits]) -> "Frames":
        return cls(tuple(Frame(signs(row)) for row in rows))

    @classmethod
    def cut_from(cls, symbols: Floats, lengths: Iterable[int]) -> "Frames":
        """Packets that lie back to back, as far as the symbols go."""
        edges = pairwise(accumulate(lengths, initial=0))
        return cls(
            tuple(Frame(symbols[start:stop], start) for start, stop in edges if start < stop <= len(symbols))
        )

    def __len__(self) -> int:
        return len(self.frames)

    def __iter__(self) -> Iterator[Frame]:
        return iter(self.frames)

    @property
    def lengths(self) -> Integers:
        return np.array([len(frame) for frame in self.frames], np.int64)

    def sure(self) -> "Frames":
        """Without the doubtful frames, unless all are."""
        return replace(
            self, frames=tuple(frame for frame in self.frames if not frame.doubtful) or self.frames
        )

    def mapped(self, change: Callable[[Floats], Floats]) -> "Frames":
        return replace(self, frames=tuple(frame.mapped(change) for frame in self.frames))

    def rows(self, width: int, start: int = 0) -> Floats:
        """`width` values of each frame from `start`, one frame a row. Erasures fill a short one."""
        rows = np.zeros((len(self.frames), width), np.float32)
        for row, frame in zip(rows, self.frames, strict=True):
            piece = frame.values[start : start + width]
            row[: len(piece)] = piece
        return rows

    def joined(self) -> Stream:
        return Stream(np.concatenate([np.empty(0, np.float32), *(frame.values for frame in self.frames)]))


Signal = Stream | Frames


def symbol_count(signal: Signal) -> int:
    return int(signal.lengths.sum()) if isinstance(signal, Frames) else len(signal)
