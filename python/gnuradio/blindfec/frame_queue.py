"""Symbols go in as they come, and packets come out once there is a code to decode them with."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blindfec.channel.soft_reader import SoftReader
from blindfec.errors import InputError
from blindfec.layers.base.signal import ComplexStream, Frames
from gnuradio.blindfec.backlog import Backlog
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.packets import Packets
from gnuradio.blindfec.receiver_choice import DecoderOptions, Receiver, ReceiverFactory, choose_receiver
from gnuradio.blindfec.tags import MOST_WAITING, TagQueue

BATCH_SYMBOLS = 1 << 20


class FrameQueue:
    """Takes the backlog through the receiver of the latest code.

    `n` is 0 for a stream that the code's framing is to cut. Places count the symbols of the input.
    """

    def __init__(self, n: int, backlog: Backlog, options: DecoderOptions) -> None:
        self.status = "none"
        self._n, self._backlog, self._options = n, backlog, options
        self._make: ReceiverFactory | None = None
        self.restart()

    def restart(self) -> None:
        """The next symbol begins a new stream."""
        self.tags = TagQueue()
        self._receiver: Receiver | None = None
        self._outdated = True
        self._position = 0
        self._metadata: deque[tuple[int, bytes]] = deque(maxlen=MOST_WAITING)  # of PDUs, by where each ends
        self._projection = SoftReader(live=True)

    def use(self, message: CodeMessage) -> None:
        """Decode with this code or link from now on."""
        self._make = choose_receiver(message, self._n, self._options)
        self.status, self._outdated = message.status, True

    def is_early(self, message: CodeMessage) -> bool:
        """Whether frames are wanted, and a sink that still searches has not yet come to them."""
        if not (message.link and message.sink) or message.idle or message.status == "complete":
            return False
        return self._options.emit == "frames" and message.link.signal_types()[-1] is not Frames

    @property
    def end(self) -> int:
        """The place of the next symbol to join the backlog."""
        return self._position + self._backlog.symbols

    @property
    def holds_frames(self) -> bool:
        return self._receiver is not None and self._receiver.holds_frames

    def take(self, symbols: int = BATCH_SYMBOLS) -> list[Packets]:
        """The oldest part of the backlog: decoded if there is a code, otherwise as hard decisions."""
        records, start = self._backlog.pop(symbols), self._position
        for record in records:
            if record.metadata and not self._metadata:
                self._metadata.append((self._position, b""))
            self._position += len(record.symbols)
            if self._metadata:
                self._metadata.append((self._position, record.metadata))
        stream = np.concatenate([record.symbols for record in records])
        last = self._renew(start) if self._outdated else []
        if self._receiver is None:
            bits = (self._real(stream) > 0).view(np.uint8)
            return [self._with_metadata(Packets.undecoded(bits.reshape(-1, self._n or len(bits)), start))]
        if self._receiver.takes is not ComplexStream:
            stream = self._real(stream)
        elif stream.dtype.kind != "c":
            raise InputError("this link starts from complex symbols, but the input holds real ones")
        lengths = [self._n] * (len(stream) // self._n) if self._n else [len(r.symbols) for r in records]
        return [*last, self._with_metadata(self._receiver.push(stream, lengths))]

    def take_held_frames(self, everything: bool) -> list[Packets]:
        receiver = self._receiver
        assert receiver is not None
        try:
            return [self._with_metadata(receiver.pause(everything))]
        except Exception:
            self._receiver, self._outdated = None, True  # or the block would wait for them for ever
            raise

    def _renew(self, start: int) -> list[Packets]:
        """A receiver is built at first use, since most partial codes are replaced before that."""
        if self._make is None:
            return []
        former, self._receiver = self._receiver, self._make(start, self._receiver)
        self._outdated = False
        replaced = former is not None and former is not self._receiver and former.holds_frames
        return [self._with_metadata(former.pause(everything=True))] if former and replaced else []

    def _real(self, stream: NDArray[Any]) -> NDArray[Any]:
        return self._projection.read(stream) if stream.dtype.kind == "c" else stream

    def _with_metadata(self, packets: Packets) -> Packets:
        """With the tags of each frame, and the metadata of the PDU in which it starts."""
        metadata = []
        for place in packets.places.tolist() if self._metadata else ():
            while len(self._metadata) > 1 and self._metadata[0][0] <= place:
                self._metadata.popleft()
            metadata.append(self._metadata[0][1])
        return replace(packets, metadata=metadata, tags=self.tags.take(packets.ends))
