"""Decoded bits as the bytes to write."""

import numpy as np

from blindfec.arrays import Bits


class BitPacker:
    """One byte a bit, or if `packed` eight to a byte, the first highest and running on from call to call."""

    def __init__(self, packed: bool) -> None:
        self._packed = packed
        self._spare: Bits = np.empty(0, np.uint8)

    def push(self, bits: Bits) -> memoryview:
        if not self._packed:
            return bits.data
        bits = np.concatenate([self._spare, bits]) if len(self._spare) else bits
        self._spare = bits[len(bits) & -8 :]
        return np.packbits(bits[: len(bits) & -8]).data

    def finish(self) -> bytes:
        """The last byte, filled with zeros, if any bits are left over."""
        return np.packbits(self._spare).tobytes()
