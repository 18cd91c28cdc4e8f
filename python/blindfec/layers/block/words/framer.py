"""Cut a stream into codewords as a Framing says, however the stream arrives."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from blindfec.arrays import Floats
from blindfec.channel.symbols import cut, finite, signs, undo_differential
from blindfec.errors import InputError
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.priors import lean
from blindfec.layers.marker.tracker import Tracker
from blindfec.layers.scrambler.sequences import scrambler_bits

LONGEST_BURST = 1 << 20


class Framer:
    """Soft symbols in, codewords out, with polarity, differential coding and scrambler undone.

    Any chunking of a stream gives the same words. Memory is bounded by a few periods.
    """

    _buffer: Floats
    _previous: float

    def __init__(self, framing: Framing) -> None:
        if not framing.n:
            raise InputError("the length of a codeword is not known, so the stream cannot be framed")
        self.framing = framing
        self._words = framing.words or max(1, LONGEST_BURST // framing.n)
        self._lead = len(framing.marker) + framing.gap if framing.marker else 0
        if framing.scrambler:
            scrambler_bits(framing.scrambler, 1)
        self._restart()

    def push(self, symbols: ArrayLike) -> Floats:
        """The words that these symbols complete, one a row. They may share memory with `symbols`."""
        chunk = finite(symbols).reshape(-1)
        if self.framing.differential and len(chunk):
            chunk, self._previous = undo_differential(chunk, self._previous), float(chunk[-1])
        self._buffer = np.concatenate([self._buffer, chunk]) if len(self._buffer) else chunk
        return self._take(final=False)

    def flush(self) -> Floats:
        """The words held back at the end of the stream. The next symbol starts a new stream."""
        frames = self._take(final=True)
        self._restart()
        return frames

    def _restart(self) -> None:
        marker = self.framing.marker
        self._tracker = Tracker(marker, self.framing.period) if marker else None
        self._buffer = np.empty(0, np.float32)
        self._previous = 0.0
        self._skip = self.framing.offset
        self._at_start = self.framing.period is not None
        self._open = np.empty((0, 3), np.int64)  # markers with words to come: place, polarity, words given

    def _take(self, final: bool) -> Floats:
        frames, used = self._after_markers(self._tracker, final) if self._tracker else self._by_counting()
        self._buffer = self._buffer[used:].copy()  # the caller may reuse its array
        return lean(frames, self.framing.fixed) if self.framing.fixed else frames

    def _by_counting(self) -> tuple[Floats, int]:
        n, period = self.framing.n, self.framing.period or self.framing.n
        if period == n:
            frames = cut(self._buffer, n, self._skip)
        elif len(self._buffer) >= self._skip + n:
            frames = sliding_window_view(self._buffer[self._skip :], n)[::period].copy()
        else:
            frames = np.empty((0, n), np.float32)
        following = self._skip + len(frames) * period
        used = min(following, len(self._buffer))
        self._skip = following - used
        if self.framing.scrambler or self.framing.inverted:
            frames = frames * (self._mask(1)[0] * np.float32(-1 if self.framing.inverted else 1))
        return frames, used

    def _after_markers(self, tracker: Tracker, final: bool) -> tuple[Floats, int]:
        n, period = self.framing.n, self.framing.period
        found = tracker.advance(self._buffer, final)
        markers = np.vstack([self._open, np.column_stack([found, np.zeros(len(found), np.int64)])])
        if self._at_start and period:
            if len(found) and found[0, 0] < period:  # the capture began after a marker, but holds its words
                place = found[0, 0] - period
                lost = min(self._words, max(0, -((place + self._lead) // n)))
                markers = np.vstack([[place, found[0, 1], lost], markers])
            self._at_start = not len(found) and tracker.settled < period

        starts, given = markers[:, 0] + self._lead, markers[:, 2]
        ends = np.full(len(markers), len(self._buffer))
        if not period and len(markers):  # a burst also ends where the next begins
            ends = np.append(markers[1:, 0], len(self._buffer) if final else tracker.settled)
        ready = np.maximum(given, np.minimum((ends - starts) // n, self._words))
        owner = np.repeat(np.arange(len(markers)), ready - given)
        index = np.arange(len(owner)) - np.repeat(np.cumsum(ready - given) - ready, ready - given)
        frames = np.empty((0, n), np.float32)
        if len(owner):
            frames = sliding_window_view(self._buffer, n)[starts[owner] + index * n]
            frames *= markers[owner, 1:2].astype(np.float32)
            if self.framing.scrambler:
                frames *= self._mask(int(index.max()) + 1)[index]

        markers[:, 2] = ready
        unfinished = ready < self._words
        if not period:
            unfinished[:-1] = False
        needed = (starts + ready * n)[unfinished].min(initial=min(tracker.settled, len(self._buffer)))
        used = 0 if self._at_start else max(0, int(needed))
        self._open = markers[unfinished] - [used, 0, 0]
        tracker.drop(used)
        return frames, used

    def _mask(self, words: int) -> Floats:
        """What multiplies each of the first `words` words to remove the scrambler."""
        framing = self.framing
        if not framing.scrambler:
            return np.ones((words, framing.n), np.float32)
        gap, words = framing.gap if framing.marker else 0, 1 << (words - 1).bit_length()
        return -signs(scrambler_bits(framing.scrambler, gap + words * framing.n)[gap:]).reshape(words, -1)


def frame(stream: Floats, framing: Framing) -> Floats:
    """Every codeword of a whole stream, one a row."""
    framer = Framer(framing)
    frames, rest = framer.push(stream), framer.flush()
    return np.vstack([frames, rest]) if len(rest) else frames
