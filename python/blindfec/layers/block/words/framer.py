"""Cut a stream into codewords as a Framing says, however the stream arrives."""

import numpy as np
from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.layers.block.words.buffer import SymbolBuffer
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.slots import MarkedSlots, slots_for


class Framer:
    """Soft symbols in, codewords out, with polarity, differential coding and scrambler undone.

    Any chunking of a stream gives the same words. Memory is bounded by a few periods. `places` holds
    the first symbol of each word that was last returned. Only a marker is followed through slips: with
    the code known, a WordReceiver does more.
    """

    def __init__(self, framing: Framing) -> None:
        self.framing = framing
        self.places = np.empty(0, np.int64)
        self._restart()

    def push(self, symbols: ArrayLike) -> Floats:
        """The words that these symbols complete, one a row. They may share memory with `symbols`."""
        self._buffer.append(symbols)
        return self._take(final=False)

    def flush(self) -> Floats:
        """The words held back at the end of the stream. The next symbol starts a new stream."""
        frames = self._take(final=True)
        self._restart()
        return frames

    def _restart(self) -> None:
        self._buffer, self._slots = SymbolBuffer(self.framing), slots_for(self.framing)

    def _take(self, final: bool) -> Floats:
        slots = self._slots.advance(self._buffer.values, self._buffer.origin, final)
        frames, self.places = self._buffer.words(slots), slots["place"]
        self._buffer.drop(self._slots.needed)
        if isinstance(self._slots, MarkedSlots):
            self._slots.forget(self._slots.needed)
        return frames


def frame(stream: Floats, framing: Framing) -> Floats:
    """Every codeword of a whole stream, one a row."""
    framer = Framer(framing)
    frames, rest = framer.push(stream), framer.flush()
    return np.vstack([frames, rest]) if len(rest) else frames
