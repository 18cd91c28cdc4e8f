"""Symbols go in as they come, and packets come out once there is a code to decode them with."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import finite
from blindfec.codes.code import Code
from blindfec.codes.info_positions import with_message_positions
from blindfec.decoding.decoder import Decoded, Decoder
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.block.words.offsets import find_offset
from blindfec.layers.block.words.placement import Placement, place_words
from gnuradio.blindfec.backlog import Backlog, Record
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.framers import LiveFramer, shifted

BATCH_SYMBOLS = 1 << 20
ALIGNMENT_WORDS = 64
LOST_AFTER = 8  # failed words in a row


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
        self._backlog = backlog
        self.status = "none"
        self._n, self._choices = n, choices
        self._code: Code | None = None
        self._built: Decoder | None = None
        self._framer: LiveFramer | None = None
        self._told: Framing | None = None
        self._position = self._failures = 0

    def use(self, message: CodeMessage) -> None:
        """Decode with this code from now on."""
        assert message.code is not None
        code = message.code
        if self._choices.info_positions:
            code = with_message_positions(code, self._choices.info_positions)
        framing = message.framing or Framing(code.n, code.n)
        if self._n:
            framing, _ = place_words([], code, framing, Placement(rows=True))
        if framing != self._told:
            self._told = self._framing = framing
            self._framer = None
            # A sink has seen this stream, but a given code says nothing of where its words start.
            self._failures = 0 if message.sink else LOST_AFTER
        self._code, self._built, self.status = code, None, message.status

    @property
    def may_hold_words(self) -> bool:
        return self._framer is not None and self._framer.may_hold_words

    @property
    def wanted(self) -> int:
        """The symbols that it takes to find where the words start, or 0 while that is known."""
        return ALIGNMENT_WORDS * self._framing.n if self._is_lost else 0

    def take(self, symbols: int = BATCH_SYMBOLS) -> Packets:
        """The oldest part of the backlog: decoded if there is a code, otherwise as hard decisions."""
        records = self._backlog.pop(max(symbols, self.wanted))
        stream = finite(np.concatenate([record.symbols for record in records]))
        if self._code is None:
            frames = stream.reshape(-1, self._n) if self._n else stream
        else:
            frames = self._framer_for(stream).push(stream)
        self._position += len(stream)
        metadata = _metadata_by_frame(records, frames)
        if self._code is None:
            return Packets(np.atleast_2d(frames > 0).view(np.uint8), None, metadata)
        return self._decode(frames, metadata)

    def take_held_words(self) -> Packets:
        assert self._framer is not None
        return self._decode(self._framer.pause(), [])

    @property
    def _decoder(self) -> Decoder:
        """Built at first use, since most partial codes are replaced before any frame is decoded."""
        assert self._code is not None
        if self._built is None:
            choices = self._choices
            self._built = Decoder(self._code, "auto", choices.iterations, choices.jobs, choices.emit)
        return self._built

    @property
    def _is_lost(self) -> bool:
        """Whether the words of a stream with no marker must be looked for."""
        return self._failures >= LOST_AFTER and not (self._n or self._framing.marker)

    def _framer_for(self, stream: Floats) -> LiveFramer:
        expected = shifted(self._framing, -self._position)
        found = find_offset(stream, self._decoder, expected) if self._is_lost else expected
        if self._framer is None or found != expected:
            self._framer, self._framing = LiveFramer(found), shifted(found, self._position)
        return self._framer

    def _decode(self, frames: Floats, metadata: list[bytes]) -> Packets:
        if not len(frames):
            return Packets(np.empty((0, 0), np.uint8), None, [])
        decoded = self._decoder.decode(frames)
        good = np.flatnonzero(decoded.success)
        self._failures = len(frames) - 1 - int(good[-1]) if len(good) else self._failures + len(frames)
        return Packets(decoded.words, decoded, metadata)


def _metadata_by_frame(records: list[Record], frames: Floats) -> list[bytes]:
    """Empty unless the frames are just these PDUs, cut into words."""
    if frames.ndim < 2 or not any(record.metadata for record in records):
        return []
    counts, rests = np.divmod([len(record.symbols) for record in records], frames.shape[1])
    if rests.any() or counts.sum() != len(frames):
        return []
    return [record.metadata for record, count in zip(records, counts, strict=True) for _ in range(count)]
