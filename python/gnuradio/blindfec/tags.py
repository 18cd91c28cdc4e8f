"""Carry stream tags from the symbols that go in to the frames that come out."""

from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pmt

from blindfec.arrays import Integers

PACKET_LEN = pmt.intern("packet_len")
MOST_WAITING = 1 << 16  # past this many, the oldest tags are dropped


class Tag(NamedTuple):
    """`place` is a symbol of the input, or the number of a frame in its batch."""

    place: int
    key: Any
    value: Any


class TagQueue:
    """A tag goes to the frame that holds its symbol, or else to the next. Input lengths are left behind."""

    def __init__(self) -> None:
        self._waiting: deque[Tag] = deque(maxlen=MOST_WAITING)

    def add(self, tags: Iterable[Tag]) -> None:
        passed = (tag for tag in tags if not pmt.eq(tag.key, PACKET_LEN))
        self._waiting.extend(sorted(passed, key=lambda tag: tag.place))

    def take(self, ends: Integers) -> list[Tag]:
        """The tags of the frames that end at these places."""
        taken = []
        while self._waiting and len(ends) and self._waiting[0].place < ends[-1]:
            tag = self._waiting.popleft()
            taken.append(tag._replace(place=int(np.searchsorted(ends, tag.place, "right"))))
        return taken
