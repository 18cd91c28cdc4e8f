"""A guess at a stream's frame synchronisation: its marker, line code and scrambler, but not its code."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import signs, undo_differential
from blindfec.layers.block.lengths.segments import LARGEST_SAMPLE, Segments
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.extents import burst_lengths
from blindfec.layers.marker.patterns import parse_marker
from blindfec.layers.marker.periodic import SHORTEST_FOUND
from blindfec.layers.marker.tracker import find_markers
from blindfec.layers.scrambler.sequences import scrambler_bits

# Frames that another layer has cut are searched as a stream again, with these arbitrary bits before each.
SEPARATOR = parse_marker("0xB7E151628AED2A6A")
MOST_MARKERS = 1 << 14  # more would settle nothing that these do not
BURST_MARGIN = 16  # the end of a burst is only an estimate


@dataclass(frozen=True, eq=False)
class FrameSync:
    """`base` is a Framing with no length. A *start* counts from the end of a marker, or from its offset.

    The last bits of a marker that is not `exact` may be a header inside the word: a negative start.
    In a `reframed` stream the marker opens with SEPARATOR, and `extents` may give the length of each
    burst and the one that all share. An excerpt has its `origin` in the whole stream.
    """

    stream: Floats
    base: Framing
    exact: bool = False
    reframed: bool = False
    extents: tuple[Integers, int | None] | None = None
    origin: int | None = None

    @cached_property
    def symbols(self) -> Floats:
        """The start of the stream, with differential coding undone."""
        sample = self.stream[: self.base.offset + LARGEST_SAMPLE]
        return undo_differential(sample) if self.base.differential else sample

    @cached_property
    def markers(self) -> Integers:
        """The place and polarity of each marker, one a row."""
        if not self.base.marker:
            return np.empty((0, 2), np.int64)
        return find_markers(self.symbols, self.base.marker, self.base.period)[:MOST_MARKERS]

    @property
    def marker_size(self) -> int:
        return len(self.base.marker or "")

    @property
    def spare_bits(self) -> int:
        """How much of the marker may belong to the word."""
        return 0 if self.exact else self.marker_size - len(SEPARATOR) * self.reframed

    @property
    def payload(self) -> int | None:
        """The symbols that follow each marker, where that number does not vary."""
        if not self.base.marker:
            return None
        return self.base.period - self.marker_size if self.base.period else self._bursts[1]

    @cached_property
    def pieces(self) -> list[Floats]:
        """What follows each marker, upright and descrambled. The whole sample where there is none."""
        if not self.base.marker:
            return [self.symbols[self.base.offset :]]
        lengths = [self.payload or 0] * len(self.markers) if self.base.period else self._bursts[0]
        mask = -signs(scrambler_bits(self.base.scrambler or "0", max(lengths, default=0)))
        pieces = (piece[:length] for piece, length in zip(self._following(), lengths, strict=True))
        polarities = self.markers[:, 1].tolist()
        return [piece * mask[: len(piece)] * sign for piece, sign in zip(pieces, polarities, strict=True)]

    @cached_property
    def segments(self) -> Segments:
        return Segments.of(self.pieces)

    def descrambled(self, scrambler: str | None) -> "FrameSync":
        if scrambler == self.base.scrambler:
            return self
        sync = replace(self, base=replace(self.base, scrambler=scrambler))
        sync.__dict__.update(symbols=self.symbols, markers=self.markers)  # neither depends on it
        return sync

    def first_start(self, n: int, start: int) -> int:
        """Where the first of the back-to-back words starts, if one of them starts at `start`."""
        if self.payload and self.payload < 2 * n - self.spare_bits:
            return start
        eaten = -start % n
        if self.payload and eaten <= self.spare_bits - SHORTEST_FOUND and (self.payload + eaten) % n == 0:
            return -eaten
        return start % n

    def fits(self, n: int, start: int) -> bool:
        if not self.base.marker:
            return start >= 0
        if self.reframed and start < len(SEPARATOR) - self.marker_size:
            return False
        if start < 0 and not self.base.period and self.marker_size + start < SHORTEST_FOUND:
            return False
        room = self.base.period and self.payload
        return len(self.markers) > 0 and start >= -self.marker_size and (not room or start + n <= room)

    def framing(self, n: int, start: int, words: int | None = None) -> Framing:
        """Words of `n` symbols from `start`: `words` after each marker, or as many as there is room for."""
        base = self.base
        if not base.marker:
            return replace(base, n=n, period=n or None, offset=base.offset + start)
        first = int(self.markers[0, 0]) + self.marker_size + start
        inverted = bool(self.markers[:, 1].sum() < 0)
        if base.period and start < 0 and self.marker_size + start < SHORTEST_FOUND:
            period = n if base.period % n == 0 else base.period  # all of it was a header
            return replace(base, n=n, period=period, offset=first % period, marker=None, inverted=inverted)
        if not words and n and self.payload:
            words = max(1, (self.payload - start + BURST_MARGIN * (not base.period and n > 64)) // n)
        if base.period:
            first = min((first + n * i) % base.period for i in range(words or 1))
        marker = base.marker[: self.marker_size + min(start, 0)]
        return replace(
            base, n=n, offset=first, marker=marker, gap=max(start, 0), words=words, inverted=inverted
        )

    def _following(self) -> list[Floats]:
        starts = self.markers[:, 0] + self.marker_size
        stops = [*self.markers[1:, 0], len(self.symbols)]
        return [self.symbols[start:stop] for start, stop in zip(starts, stops, strict=False)]

    @cached_property
    def _bursts(self) -> tuple[Integers, int | None]:
        if not len(self.markers):
            return np.empty(0, np.int64), None
        if self.extents:
            return np.resize(self.extents[0], len(self.markers)) + BURST_MARGIN, self.extents[1]
        markers = self.symbols[self.markers[:, :1] + np.arange(self.marker_size)]
        lengths, shared = burst_lengths(self._following(), markers)
        return np.maximum(lengths + BURST_MARGIN, shared or 0), shared
