"""What a live search keeps of a stream that is not framed."""

import numpy as np

from blindfec.arrays import Floats


class LatestSymbols:
    """The last `capacity` symbols of a stream, as BestFrames is for frames."""

    def __init__(self, capacity: int) -> None:
        self._ring = np.empty(capacity, np.float32)
        self.seen = 0

    def push(self, symbols: Floats) -> None:
        self.seen += len(symbols)
        kept = symbols[-len(self._ring) :]
        start = (self.seen - len(kept)) % len(self._ring)
        head = min(len(kept), len(self._ring) - start)
        self._ring[start : start + head], self._ring[: len(kept) - head] = kept[:head], kept[head:]

    def frames(self) -> Floats:
        if self.seen <= len(self._ring):
            return self._ring[: self.seen].copy()
        return np.roll(self._ring, -(self.seen % len(self._ring)))
