"""The decoder's outputs: the tagged byte stream, the PDUs, and the counts of what went out."""

from typing import Any

import numpy as np
import pmt

from blindfec.arrays import Bits
from gnuradio.blindfec.block import PDUS, Block
from gnuradio.blindfec.frame_queue import Packets

PACKET_LEN = pmt.intern("packet_len")
KEYS = [pmt.intern(key) for key in ("decoded", "success", "iterations", "corrected")]
BUFFER_BYTES = 1 << 20


class Outlet:
    def __init__(self, block: Block) -> None:
        self._block = block
        self._bits: Bits = np.empty((0, 1), np.uint8)
        self._written = 0
        self._frames = self._failed = self._undecoded = self._corrected = 0
        block.message_port_register_out(PDUS)
        block.set_min_output_buffer(0, BUFFER_BYTES)

    @property
    def counts(self) -> dict[str, int]:
        return {
            "frames": self._frames,
            "failed": self._failed,
            "undecoded": self._undecoded,
            "corrected": self._corrected,
        }

    @property
    def pending(self) -> bool:
        return self._written < self._bits.size

    def send(self, packets: Packets) -> None:
        """Publish the PDUs, and queue the bytes for `write`."""
        self._frames += len(packets.bits)
        if packets.decoded is None:
            self._undecoded += len(packets.bits)
        else:
            self._failed += int(np.count_nonzero(~packets.decoded.success))
            self._corrected += int(packets.decoded.corrected[packets.decoded.success].sum())
        if self._block.detail().noutputs():
            self._bits, self._written = np.ascontiguousarray(packets.bits), 0
        if not pmt.is_null(self._block.message_subscribers(PDUS)):
            for index in range(len(packets.bits)):
                self._block.message_port_pub(PDUS, _pdu(packets, index))

    def write(self, out: Bits) -> int:
        """Fill an output buffer, which may be shorter than a packet, and return the bytes written."""
        count, length = min(len(out), self._bits.size - self._written), self._bits.shape[1]
        if count:
            out[:count] = self._bits.reshape(-1)[self._written : self._written + count]
            first, value = self._block.nitems_written(0), pmt.from_long(length)
            add_tag = self._block.gateway.add_item_tag
            for place in range(first + -self._written % length, first + count, length):
                add_tag(0, place, PACKET_LEN, value)
            self._written += count
        return count


def _pdu(packets: Packets, index: int) -> Any:
    kept, decoded = packets.metadata[index] if packets.metadata else b"", packets.decoded
    values = (
        pmt.from_bool(decoded is not None),
        pmt.from_bool(bool(decoded and decoded.success[index])),
        pmt.from_long(int(decoded.iterations[index]) if decoded else 0),
        pmt.from_long(int(decoded.corrected[index]) if decoded else 0),
    )
    metadata = pmt.deserialize_str(kept) if kept else pmt.make_dict()
    for key, value in zip(KEYS, values, strict=True):
        metadata = pmt.dict_add(metadata, key, value)
    return pmt.cons(metadata, pmt.init_u8vector(packets.bits.shape[1], packets.bits[index].tolist()))
