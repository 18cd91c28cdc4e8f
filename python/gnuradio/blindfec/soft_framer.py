"""The soft_framer block."""

import math
import mmap
from collections import deque
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from blindfec.arrays import Floats
from blindfec.errors import InputError, whole
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.pauses import PAUSE_SECONDS
from blindfec.layers.scrambler.sequences import resolve_scrambler
from blindfec.limits import LONGEST_CODE
from gnuradio.blindfec.block import Block
from gnuradio.blindfec.framers import LiveFramer, TagFramer
from gnuradio.blindfec.tags import Tag, TagQueue


class soft_framer(Block):
    """Cut a stream of soft symbols into codewords.

    In: a stream of `input_type`. Out: vectors of `n` floats with the input's tags, and errors on `status`.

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
        input_type: str = "float",
    ) -> None:
        super().__init__("soft_framer", 0, input_type, [(np.float32, (whole("n", n, 1, LONGEST_CODE),))])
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
        self._framing, self._key = framing, pmt.intern(tag) if tag else None
        self._begin_another_run()
        # The scheduler rounds a buffer up to whole pages, and warns if that doubles it.
        self.set_min_output_buffer(0, mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, 4 * n))

    def _begin_another_run(self) -> None:
        super()._begin_another_run()
        self._framer = LiveFramer(self._framing) if self._key is None else TagFramer(self._framing)
        self._frames: Floats = np.empty((0, self._framing.n), np.float32)
        self._waiting_tags, self._frame_tags = TagQueue(), deque[Tag]()
        self._received = self._sent = 0  # symbols, and frames

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[Floats]) -> int:
        items = self._unseen(input_items[0])[: 0 if len(self._frames) else None]
        if not len(self._frames):
            with self._reporting_errors():
                self._cut(items)
        out = output_items[0]
        count = min(len(out), len(self._frames))
        out[:count], self._frames = self._frames[:count], self._frames[count:]
        while self._frame_tags and self._frame_tags[0].place < self._sent + count:
            tag = self._frame_tags.popleft()
            self.add_item_tag(0, self.nitems_written(0) + tag.place - self._sent, tag.key, tag.value)
        self._sent += count
        if len(items):
            # They may lie in the input buffer, which is about to be reused.
            self._frames = self._frames.copy()
        self._take(len(items))
        if not count and not len(items):
            self._sleep_briefly()
        return count

    @property
    def _busy(self) -> bool:
        return bool(len(self._frames) or self._framer.may_hold_words or self._reader.held)

    def _cut(self, items: NDArray[Any]) -> None:
        tags, symbols = self._tags(len(items), self._received), self._symbols(items)
        self._received += len(items) * self._reader.symbols_an_item
        starts = [tag.place for tag in tags if self._key is not None and pmt.eq(tag.key, self._key)]
        self._waiting_tags.add(tags)
        if isinstance(self._framer, TagFramer):
            self._frames = self._framer.push(symbols, starts)
        elif len(symbols):
            self._frames = self._framer.push(symbols)
        elif self._framer.may_hold_words and self._idle_seconds > PAUSE_SECONDS:
            self._frames = self._framer.pause()
        if len(self._frames):
            taken = self._waiting_tags.take(self._framer.places + self._framing.n)
            self._frame_tags.extend(tag._replace(place=self._sent + tag.place) for tag in taken)
