"""The decoder's outputs: the tagged byte stream, the PDUs, and the counts of what went out."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from blindfec.arrays import Bits, Integers
from blindfec.errors import InputError
from gnuradio.blindfec.block import PDUS, Block
from gnuradio.blindfec.packets import Packets
from gnuradio.blindfec.tags import PACKET_LEN, Tag

FAILED_CHOICES = ("keep", "mark", "drop")
FAILED = pmt.intern("failed")
KEYS = [pmt.intern(key) for key in ("decoded", "success", "iterations", "corrected")]
BUFFER_BYTES = 1 << 20


class OutputWriter:
    """Sends packets out of a block.

    `packed` frames have eight bits a byte, and zeros fill the last. `failed` is one of FAILED_CHOICES.
    """

    def __init__(self, block: Block, packed: bool, failed: str, only_passed: bool) -> None:
        if failed not in FAILED_CHOICES:
            raise InputError(f"failed is one of {', '.join(FAILED_CHOICES)}, not {failed!r}")
        self._block, self._packed, self._marks_failed = block, packed, failed == "mark" and not only_passed
        self.drops_failed = failed == "drop" or only_passed
        self._bytes: Bits = np.empty(0, np.uint8)  # those still to be written
        self._starts: Integers = np.zeros(1, np.int64)  # of the frames among them, and then their end
        self._tags: deque[Tag] = deque()
        self._written = 0
        self._carried: list[Tag] = []  # the tags of dropped frames
        self.counts = {"frames": 0, "failed": 0, "undecoded": 0, "corrected": 0}
        block.message_port_register_out(PDUS)
        block.set_min_output_buffer(0, BUFFER_BYTES)

    @property
    def pending(self) -> bool:
        return self._written < len(self._bytes)

    def send(self, packets: Packets) -> None:
        """Publish the PDUs, and queue the bytes for `write`."""
        self._count(packets)
        sent = np.flatnonzero(packets.success | (not self.drops_failed))
        tags = self._tags_of(packets, sent)
        if not len(sent):
            return
        rows: Bits | Sequence[Bits]
        if isinstance(packets.bits, np.ndarray):
            rows = packets.bits if len(sent) == len(packets) else packets.bits[sent]
            rows = np.packbits(rows, axis=1) if self._packed else rows
        else:
            rows = [np.packbits(packets.bits[i]) if self._packed else packets.bits[i] for i in sent]
        if not pmt.is_null(self._block.message_subscribers(PDUS)):
            self._publish_pdus(packets, sent, rows, tags)
        if self._block.detail().noutputs():
            if self._marks_failed:
                tags += [Tag(index, FAILED, pmt.PMT_T) for index in np.flatnonzero(~packets.success).tolist()]
            self._queue(rows, tags)

    def write(self, out: Bits) -> int:
        """Fill an output buffer, which may be shorter than a packet, and return the bytes written."""
        start, count = self._written, min(len(out), len(self._bytes) - self._written)
        if count:
            out[:count], self._written = self._bytes[start : start + count], start + count
            origin, add_tag = self._block.nitems_written(0) - start, self._block.gateway.add_item_tag
            first, last = np.searchsorted(self._starts[:-1], (start, start + count))
            lengths = np.diff(self._starts[first : last + 1]).tolist()
            values = {length: pmt.from_long(length) for length in set(lengths)}
            for place, length in zip((self._starts[first:last] + origin).tolist(), lengths, strict=True):
                if length:
                    add_tag(0, place, PACKET_LEN, values[length])
            while self._tags and self._tags[0].place < self._written:
                tag = self._tags.popleft()
                add_tag(0, origin + tag.place, tag.key, tag.value)
        return count

    def _count(self, packets: Packets) -> None:
        added = {
            "frames": len(packets),
            "failed" if packets.decoded else "undecoded": int(np.count_nonzero(~packets.success)),
            "corrected": int(packets.corrected[packets.success].sum()),
        }
        self.counts = {key: count + added.get(key, 0) for key, count in self.counts.items()}

    def _tags_of(self, packets: Packets, sent: Integers) -> list[Tag]:
        """Numbered by the frames sent. Dropped frames leave the last tag of each key to the next."""
        tags = self._carried + [
            tag._replace(place=int(np.searchsorted(sent, tag.place))) for tag in packets.tags
        ]
        left = {str(tag.key): tag._replace(place=0) for tag in tags if tag.place == len(sent)}
        self._carried = list(left.values())
        return [tag for tag in tags if tag.place < len(sent)]

    def _queue(self, rows: Bits | Sequence[Bits], tags: list[Tag]) -> None:
        if isinstance(rows, np.ndarray):
            data, ends = rows.reshape(-1), rows.shape[1] * np.arange(1, len(rows) + 1)
        else:
            data, ends = np.concatenate(rows), np.cumsum([len(row) for row in rows])
        if self.pending:
            first = len(self._starts) - 1
            data, starts = np.append(self._bytes, data), np.append(self._starts, ends + len(self._bytes))
        else:
            first, starts, self._written = 0, np.append(0, ends), 0
        self._bytes, self._starts = data, starts
        placed = [tag._replace(place=int(starts[first + tag.place])) for tag in tags]
        self._tags.extend(sorted(placed, key=lambda tag: tag.place))

    def _publish_pdus(
        self, packets: Packets, sent: Integers, rows: Bits | Sequence[Bits], tags: list[Tag]
    ) -> None:
        extras: dict[int, list[tuple[Any, Any]]] = {}
        for tag in tags:
            extras.setdefault(tag.place, []).append((tag.key, tag.value))
        for number, (index, row) in enumerate(zip(sent.tolist(), rows, strict=True)):
            values = (
                pmt.from_bool(packets.decoded),
                pmt.from_bool(bool(packets.success[index])),
                pmt.from_long(int(packets.iterations[index])),
                pmt.from_long(int(packets.corrected[index])),
            )
            kept = packets.metadata[index] if packets.metadata else b""
            metadata = pmt.deserialize_str(kept) if kept else pmt.make_dict()
            for key, value in (*extras.get(number, ()), *zip(KEYS, values, strict=True)):
                metadata = pmt.dict_add(metadata, key, value)
            self._block.message_port_pub(PDUS, pmt.cons(metadata, pmt.init_u8vector(len(row), row.tolist())))
