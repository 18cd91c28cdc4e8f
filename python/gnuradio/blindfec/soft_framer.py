"""The soft_framer block."""

import numpy as np
import pmt

from blindfec.arrays import Floats
from blindfec.errors import InputError, whole
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import resolve_scrambler
from gnuradio.blindfec.block import Block, symbol_type
from gnuradio.blindfec.framers import PAUSE_SECONDS, LiveFramer, TagFramer


class soft_framer(Block):
    """Cut a stream of soft symbols into codewords.

    In: floats, positive for bit 1. Out: vectors of `n` floats, and errors on `status`.

    With neither `sync` nor `tag`, a word starts at `offset` and every `period` symbols after it (n if
    0). With `sync` (bits or 0xHEX), `words` codewords start `gap` symbols after each marker, which also
    gives their polarity; a `period` between markers makes tracking surer. With `tag`, they start `gap`
    symbols after each symbol that has a stream tag of that name. `descramble` is a name, a polynomial
    or a file, for a sequence that restarts with each marker, tag or word.
    """

    def __init__(
        self,
        n: int,
        offset: int = 0,
        *,
        period: int = 0,
        sync: str = "",
        tag: str = "",
        gap: int = 0,
        words: int = 1,
        invert: bool = False,
        differential: bool = False,
        descramble: str = "",
    ) -> None:
        super().__init__("soft_framer", 0, [symbol_type(whole("n", n, least=1))])
        if sync and tag:
            raise InputError("frame by a marker or by a tag, not by both")
        framing = Framing(
            n,
            period or (None if sync else n),
            offset,
            marker=sync or None,
            gap=gap,
            words=words,
            inverted=invert,
            differential=differential,
            scrambler=resolve_scrambler(descramble) if descramble else None,
        )
        self._key = pmt.intern(tag)
        self._framer = TagFramer(framing) if tag else LiveFramer(framing)
        self._frames: Floats = np.empty((0, n), np.float32)

    def general_work(self, input_items: list[Floats], output_items: list[Floats]) -> int:
        symbols = self._unseen(input_items[0])[: 0 if len(self._frames) else None]
        if not len(self._frames):
            with self._guard():
                self._frames = self._cut(symbols)
        out = output_items[0]
        count = min(len(out), len(self._frames))
        out[:count], self._frames = self._frames[:count], self._frames[count:]
        if len(symbols):
            # They may lie in the input buffer, which is about to be reused.
            self._frames = self._frames.copy()
        self._take(len(symbols))
        if not count and not len(symbols):
            self._nap()
        return count

    @property
    def _busy(self) -> bool:
        return len(self._frames) > 0 or (isinstance(self._framer, LiveFramer) and self._framer.may_hold_words)

    def _cut(self, symbols: Floats) -> Floats:
        if isinstance(self._framer, TagFramer):
            first = self.nitems_read(0) + self._holds_item
            tags = self.get_tags_in_range(0, first, first + len(symbols), self._key)
            return self._framer.push(symbols, (tag.offset - first for tag in tags))
        if len(symbols):
            return self._framer.push(symbols)
        return self._framer.pause() if self._idle_seconds > PAUSE_SECONDS else self._frames
