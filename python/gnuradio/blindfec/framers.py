"""Framers for a stream whose end cannot be seen, and for frames that stream tags point at."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.layers.block.words.framer import Framer
from blindfec.layers.block.words.framing import Framing


def shifted(framing: Framing, symbols: int) -> Framing:
    """The same framing, for a stream that begins this many symbols earlier."""
    if not (symbols and framing.period):
        return framing
    return replace(framing, offset=(framing.offset + symbols) % framing.period)


class LiveFramer:
    """A Framer that can give up the words it holds back at a pause, which may or may not be the end.

    `places` holds the first symbol of each word that was last returned.
    """

    def __init__(self, framing: Framing) -> None:
        self._framer = Framer(framing)
        self._given = -1  # no word that starts at or before this place is still to be given
        self.places = np.empty(0, np.int64)
        self.may_hold_words = False

    def push(self, symbols: Floats) -> Floats:
        self.may_hold_words |= bool(len(symbols) and self._framer.framing.marker)
        return self._new(self._framer.push(symbols), self._framer.places)

    def pause(self) -> Floats:
        """The words that the end of the stream would give. They are not given again if it goes on."""
        self.may_hold_words = False
        ending = copy.deepcopy(self._framer)
        words = self._new(ending.flush(), ending.places)
        self._given = int(self.places.max(initial=self._given))
        return words

    def _new(self, words: Floats, places: Integers) -> Floats:
        first = int(np.searchsorted(places, self._given, "right"))
        self.places = places[first:]
        return words[first:]


class TagFramer:
    """`words` codewords, from `gap` symbols after each tagged symbol. `places` are as in a LiveFramer."""

    may_hold_words = False

    def __init__(self, framing: Framing) -> None:
        self._n, self._gap = framing.n, framing.gap
        self._span = framing.gap + framing.n * (framing.words or 1)
        self._line = Framer(Framing(1, 1, inverted=framing.inverted, differential=framing.differential))
        self._descrambler = Framer(Framing(self._span, self._span, scrambler=framing.scrambler))
        self._buffer: Floats = np.empty(0, np.float32)
        self._origin = 0  # the place of the buffer's first symbol
        self._starts: list[int] = []
        self.places = np.empty(0, np.int64)

    def push(self, symbols: Floats, tagged: Iterable[int]) -> Floats:
        """`tagged` are places in the stream, which may lie beyond these symbols."""
        starts = self._starts + sorted({place - self._origin for place in tagged})
        buffer = np.concatenate([self._buffer, self._line.push(symbols).reshape(-1)])
        whole = np.array([start for start in starts if start + self._span <= len(buffer)], np.intp)
        keep = starts[len(whole)] if len(whole) < len(starts) else len(buffer)
        keep = min(keep, len(buffer))
        self.places = (self._origin + whole[:, None] + np.arange(self._gap, self._span, self._n)).reshape(-1)
        self._origin += keep
        self._buffer, self._starts = buffer[keep:], [start - keep for start in starts[len(whole) :]]
        spans = self._descrambler.push(buffer[whole[:, None] + np.arange(self._span)])
        return spans[:, self._gap :].reshape(-1, self._n)
