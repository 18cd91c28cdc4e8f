"""Symbols go in as they come, and packets come out once there is a code to decode them with."""

from dataclasses import dataclass, replace

import numpy as np

from blindfec.channel.noise import estimate_noise
from blindfec.codes.code import Code
from blindfec.codes.encoder import message_positions, with_message_positions
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.framing.alignment import align
from blindfec.framing.framer import Framer
from blindfec.framing.layout import Framing
from blindfec.framing.symbols import Floats, finite
from blindfec.gf2.bits import Bits
from gnuradio.blindfec.backlog import Backlog
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.framers import LiveFramer

BATCH_SYMBOLS = 1 << 20
NOISE_SYMBOLS = 1 << 13  # a smaller batch takes its noise level from this many of the latest symbols
ALIGNMENT_WORDS = 64


@dataclass(frozen=True)
class Packets:
    """One packet a row. `decoded` is None for hard decisions, and `metadata` is empty without PDUs."""

    bits: Bits
    decoded: Decoded | None
    metadata: list[bytes]


@dataclass(frozen=True)
class Choices:
    emit: str
    info_positions: str
    iterations: int | None
    jobs: int


class FrameQueue:
    """`n` is 0 for a stream that the code's framing is to cut."""

    def __init__(self, n: int, backlog: Backlog, choices: Choices) -> None:
        self.backlog = backlog
        self.status = "none"
        self._n, self._choices = n, choices
        self._code: Code | None = None
        self._decoder: Decoder | None = None
        self._framer: LiveFramer | None = None
        self._position = 0
        self._recent: Floats = np.empty(0, np.float32)

    def use(self, message: CodeMessage) -> None:
        """Decode with this code from now on."""
        assert message.code is not None
        code = message.code
        if self._choices.info_positions:
            code = with_message_positions(code, self._choices.info_positions)
        framing = message.framing or Framing(code.n, code.n)
        if self._n:
            # The rows are cut already, and whoever followed a marker has undone all that it governs.
            bare = Framing(code.n, code.n)
            framing = bare if framing.marker else replace(framing, period=code.n, offset=0)
        if self._code is None or framing != self._framing:
            self._framing, self._framer = framing, None
        self._aligns = not (self._n or message.sink or framing.marker)
        self._code, self._decoder, self.status = code, None, message.status

    @property
    def may_hold_words(self) -> bool:
        return self._framer is not None and self._framer.may_hold_words

    @property
    def wanted(self) -> int:
        """The symbols that it takes to find where the words of a given code start, or 0 once known."""
        return ALIGNMENT_WORDS * self._framing.n if self._code and self._aligns and not self._framer else 0

    def take(self, symbols: int = BATCH_SYMBOLS) -> Packets:
        """The oldest part of the backlog: decoded if there is a code, otherwise as hard decisions."""
        records = self.backlog.pop(max(symbols, self.wanted))
        stream = finite(np.concatenate([record.symbols for record in records]))
        if self._code is None:
            frames = stream.reshape(-1, self._n) if self._n else stream
        else:
            frames = self._framer_for(stream).push(stream)
        self._position += len(stream)
        metadata = []
        if self._n and any(record.metadata for record in records):
            metadata = [r.metadata for r in records for _ in range(len(r.symbols) // self._n)]
        if self._code is None:
            return Packets(np.atleast_2d(frames > 0).view(np.uint8), None, metadata)
        return self._decode(frames, metadata)

    def take_held_words(self) -> Packets:
        assert self._framer is not None
        return self._decode(self._framer.pause(), [])

    def _framer_for(self, stream: Floats) -> LiveFramer:
        if self._framer is None:
            assert self._code is not None
            framing = self._framing
            if framing.period and self._position and not self._n:
                framing = replace(framing, offset=(framing.offset - self._position) % framing.period)
            self._framer = LiveFramer(align(stream, self._code, framing) if self._aligns else framing)
        return self._framer

    def _decode(self, frames: Floats, metadata: list[bytes]) -> Packets:
        assert self._code is not None
        if not len(frames):
            return Packets(np.empty((0, 0), np.uint8), None, [])
        choices = self._choices
        if self._decoder is None:
            self._decoder = Decoder(self._code, iterations=choices.iterations, jobs=choices.jobs)
            self._columns = message_positions(self._code) if choices.emit == "message" else None
        self._recent = np.concatenate([self._recent, frames.reshape(-1)[-NOISE_SYMBOLS:]])[-NOISE_SYMBOLS:]
        decoded = self._decoder.decode(frames, estimate_noise(self._recent) if frames.size < NOISE_SYMBOLS else None)
        bits = decoded.words if self._columns is None else decoded.words[:, self._columns]
        return Packets(bits, decoded, metadata)
