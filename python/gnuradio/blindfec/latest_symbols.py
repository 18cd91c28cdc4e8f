"""What a live search keeps of a stream that is not framed."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A search starts at a multiple of this, so that the phase of a short period (the pairs of a convolutional
# code, its puncturing, a line code) is the same in the whole stream. It is 2**4 * 3**2 * 5 * 7 * 11.
COMMON_PERIOD = 55_440
MOST_PACKETS = 1 << 12


class LatestSymbols:
    """The last `capacity` floats of a stream, or half as many complex points, and the lengths of its PDUs."""

    def __init__(self, capacity: int) -> None:
        self._ring = np.empty(capacity, np.float32)
        self._lengths: deque[int] = deque(maxlen=MOST_PACKETS)
        self.seen = 0

    def push(self, symbols: NDArray[Any], is_packet: bool = False) -> None:
        if not self.seen and symbols.dtype.kind == "c":
            self._ring = np.empty(-(-len(self._ring) // 2), np.complex64)
        if is_packet:
            self._lengths.append(len(symbols))
        self.seen += len(symbols)
        kept = symbols[-len(self._ring) :]
        start = (self.seen - len(kept)) % len(self._ring)
        head = min(len(kept), len(self._ring) - start)
        self._ring[start : start + head], self._ring[: len(kept) - head] = kept[:head], kept[head:]

    def frames(self) -> NDArray[Any]:
        if self.seen <= len(self._ring):
            return self._ring[: self.seen].copy()
        cut = (len(self._ring) - self.seen) % COMMON_PERIOD if len(self._ring) > 8 * COMMON_PERIOD else 0
        return np.roll(self._ring, -(self.seen % len(self._ring)))[cut:]

    def packet_lengths(self, symbols: int) -> list[int]:
        """Of the latest PDUs that this many symbols hold."""
        newest_first = np.array(self._lengths, np.int64)[::-1]
        return newest_first[np.cumsum(newest_first) <= symbols][::-1].tolist()
