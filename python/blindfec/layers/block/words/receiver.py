"""Decode the words of a known block code from a stream, following dropped and added symbols."""

import copy

import numpy as np
from numpy.typing import ArrayLike

from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words.aligner import Aligner
from blindfec.layers.block.words.buffer import SymbolBuffer
from blindfec.layers.block.words.decoded_words import DecodedWords
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.slip_path import START_BITS, SURE_BITS

# At a pause the next word may be on its way, so a word must show its alignment, and not only be expected.
SURE_AT_PAUSE_BITS = START_BITS + 2


class WordReceiver:
    """Soft symbols in, decoded words out. Any chunking gives the same words, in bounded memory.

    Without a marker, the framing's offset and polarity are a first guess. Slips of any size and flips of
    the polarity are followed, also between two markers. A word that holds a slip keeps its place as a
    failure, and so does one whose alignment is in doubt. A `pinned` offset is kept until a word has
    decoded there. `rows` are words that were cut already, of which only the polarity is followed.
    """

    def __init__(self, decoder: Decoder, framing: Framing, pinned: bool = False, rows: bool = False) -> None:
        self.decoder, self.framing, self._rows = decoder, framing, rows
        self._buffer = SymbolBuffer(framing)
        self._aligner = Aligner(decoder, self._buffer, rows, pinned)
        self._given = -1  # no word that starts at or before this place is still to be given
        self.may_hold_words = False

    @property
    def symbols(self) -> int:
        """How many have been pushed."""
        return self._buffer.end

    @property
    def earliest(self) -> int:
        """No later word starts before this place."""
        return self._buffer.origin

    def push(self, symbols: ArrayLike, final: bool = False) -> DecodedWords:
        """The words that these symbols settle. A `final` chunk, which may be empty, ends the stream."""
        end = self._buffer.end
        self._buffer.append(symbols)
        words = self._new(self._aligner.run(final))
        self._aligner.forget()
        self.may_hold_words = not final and (self.may_hold_words or self._buffer.end > end)
        return words

    def pause(self, everything: bool = False) -> DecodedWords:
        """The words that the end of the stream would give. They are not given again if it goes on.

        Unless `everything` is asked for, they stop at the first failure, which a later word may yet mend.
        """
        everything |= self._rows
        ending = copy.copy(self._aligner)
        ending.source = copy.deepcopy(ending.source)
        words = self._new(ending.run(True, SURE_BITS if everything else SURE_AT_PAUSE_BITS))
        failures = np.flatnonzero(~words.decoded.success)
        self.may_hold_words = not everything and len(failures) > 0
        if self.may_hold_words:
            words = words[: failures[0]]
        if len(words):
            self._given = int(words.places[-1]) + self.framing.n // 2
        return words

    def change_decoder(self, decoder: Decoder) -> None:
        """Go on with a better code of the same length. The words that are held are decoded again."""
        aligner = Aligner(decoder, self._buffer, self._rows, pinned=False)
        aligner.take_over(self._aligner)
        self.decoder, self._aligner = decoder, aligner

    def _new(self, words: DecodedWords) -> DecodedWords:
        return words[words.places > self._given] if len(words) and words.places[0] <= self._given else words
