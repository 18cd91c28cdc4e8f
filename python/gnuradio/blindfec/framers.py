"""Framers for a stream whose end cannot be seen, and for frames that stream tags point at."""

import copy
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.layers.block.words.framer import Framer
from blindfec.layers.block.words.framing import Framing

PAUSE_SECONDS = 0.25


def shifted(framing: Framing, symbols: int) -> Framing:
    """The same framing, for a stream that begins this many symbols earlier."""
    if not (symbols and framing.period):
        return framing
    return replace(framing, offset=(framing.offset + symbols) % framing.period)


class LiveFramer:
    """A Framer that can give up the words it holds back at a pause, which may or may not be the end."""

    def __init__(self, framing: Framing) -> None:
        self._framer = Framer(framing)
        self._given_early: Counter[bytes] = Counter()
        self.may_hold_words = False

    def push(self, symbols: Floats) -> Floats:
        self.may_hold_words |= bool(len(symbols) and self._framer.framing.marker)
        return self._new(self._framer.push(symbols))

    def pause(self) -> Floats:
        """The words that the end of the stream would give. They are not given again if it goes on."""
        self.may_hold_words = False
        held = copy.deepcopy(self._framer).flush()
        new = self._new(held)
        self._given_early = Counter(word.tobytes() for word in held)
        return new

    def _new(self, words: Floats) -> Floats:
        if not self._given_early or not len(words):
            return words
        new = np.ones(len(words), bool)
        for index, word in enumerate(words):
            if self._given_early[key := word.tobytes()]:
                self._given_early -= Counter([key])
                new[index] = False
        return words[new]


class TagFramer:
    """`words` codewords, from `gap` symbols after each tagged symbol."""

    def __init__(self, framing: Framing) -> None:
        self._n, self._gap = framing.n, framing.gap
        self._span = framing.gap + framing.n * (framing.words or 1)
        self._line = Framer(Framing(1, 1, inverted=framing.inverted, differential=framing.differential))
        self._descrambler = Framer(Framing(self._span, self._span, scrambler=framing.scrambler))
        self._buffer: Floats = np.empty(0, np.float32)
        self._starts: list[int] = []

    def push(self, symbols: Floats, tagged: Iterable[int]) -> Floats:
        """`tagged` counts from the first of these symbols."""
        starts = self._starts + sorted({len(self._buffer) + place for place in tagged})
        buffer = np.concatenate([self._buffer, self._line.push(symbols).reshape(-1)])
        whole = np.array([start for start in starts if start + self._span <= len(buffer)], np.intp)
        keep = starts[len(whole)] if len(whole) < len(starts) else len(buffer)
        self._buffer, self._starts = buffer[keep:], [start - keep for start in starts[len(whole) :]]
        spans = self._descrambler.push(buffer[whole[:, None] + np.arange(self._span)])
        return spans[:, self._gap :].reshape(-1, self._n)
