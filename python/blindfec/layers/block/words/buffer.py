"""The recent part of a stream, from which words are cut by their place in it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.channel.symbols import finite, signs, undo_differential
from blindfec.errors import InputError
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.priors import lean
from blindfec.layers.block.words.slots import Slots
from blindfec.layers.scrambler.sequences import scrambler_bits


class SymbolBuffer:
    """`values` are the symbols from place `origin` on, with any differential coding undone."""

    def __init__(self, framing: Framing) -> None:
        if not framing.n:
            raise InputError("the length of a codeword is not known, so the stream cannot be framed")
        if framing.scrambler:
            scrambler_bits(framing.scrambler, 1)
        self.framing = framing
        self.values: Floats = np.empty(0, np.float32)
        self.origin = 0
        self._previous = 0.0

    @property
    def end(self) -> int:
        return self.origin + len(self.values)

    def append(self, symbols: ArrayLike) -> None:
        """The buffer may share memory with `symbols` until the next `drop`."""
        chunk = finite(symbols).reshape(-1)
        if self.framing.differential and len(chunk):
            chunk, self._previous = undo_differential(chunk, self._previous), float(chunk[-1])
        self.values = np.concatenate([self.values, chunk]) if len(self.values) else chunk

    def drop(self, before: int) -> None:
        count = min(max(0, before - self.origin), len(self.values))
        self.values, self.origin = self.values[count:].copy(), self.origin + count

    def span(self, start: int, stop: int) -> Floats:
        """The symbols between two places. Those that the buffer lacks are erasures."""
        held = self.values[max(0, start - self.origin) : max(0, stop - self.origin)]
        before = min(max(0, self.origin - start), stop - start)
        after = stop - start - before - len(held)
        return np.pad(held, (before, after)) if before or after else held

    def words(self, slots: Slots) -> Floats:
        """One row for each slot, upright and descrambled. It may be a view of the buffer."""
        framing, places, n = self.framing, slots["place"], self.framing.n
        if not len(slots):
            return np.empty((0, n), np.float32)
        first = int(places.min())
        symbols = self.span(first, int(places.max()) + n)
        if (np.diff(places) == n).all():
            rows = symbols.reshape(-1, n)
        else:
            rows = sliding_window_view(symbols, n)[places - first]
        if (slots["sign"] < 0).any():
            rows = rows * slots["sign"][:, None].astype(np.float32)
        if framing.scrambler:
            last = int(slots["index"].max())
            rows = rows * scrambler_signs(framing, last + 1)[slots["index"] if last else 0]
        return lean(rows, framing.fixed) if framing.fixed else rows


def scrambler_signs(framing: Framing, words: int) -> Floats:
    """What multiplies each of at least the first `words` words after a marker to remove the scrambler."""
    gap = framing.gap if framing.marker else 0
    words = 1 << (words - 1).bit_length()  # few lengths, since the sequences are cached
    return -signs(scrambler_bits(framing.scrambler or "0", gap + words * framing.n)[gap:]).reshape(words, -1)
