"""The decoder block."""

import math
import time
from typing import Any

import numpy as np
import pmt

from blindfec.arrays import Bits, Floats
from blindfec.codes.code import Code
from blindfec.decoding.options import check_options
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike
from blindfec.io.matrices.loading import load_framed_code
from gnuradio import gr
from gnuradio.blindfec.backlog import Backlog, Record
from gnuradio.blindfec.block import CODE, PDUS, STATUS, megabytes, optional_port
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.frame_queue import BATCH_SYMBOLS, Choices, FrameQueue, Packets
from gnuradio.blindfec.framers import PAUSE_SECONDS
from gnuradio.blindfec.message_block import MessageBlock
from gnuradio.blindfec.outlet import Outlet

GATHER_SECONDS = 0.02  # frames wait this long for company, since the decoder takes many at once
PATIENCE_SECONDS = 2.0  # for a code that no sink has promised, once the input has stopped
STATUS_SECONDS = 0.2


class decoder(MessageBlock):
    """Decode with a given code, or with the one that arrives on `code`.

    In: vectors of `n` floats or float PDUs on `pdus`; with n = 0, a stream that the code's framing cuts.
    Out, each optional: one byte a bit, tagged `packet_len`; PDUs on `pdus` with `success`, `iterations`,
    `corrected` and `decoded`; and `counts` on `status`. Failed frames keep their place.

    `code` is a file, a catalogue name or a Code. Without it, frames wait until a complete code arrives
    or the sink ends: `memory` megabytes of them in memory and `spool` more on disk. Past that, and at
    once unless `hold`, they go on with the best code so far, or as hard decisions if there is none.
    """

    def __init__(
        self,
        n: int = 0,
        code: PathLike | Code | None = None,
        *,
        emit: str = "message",
        info_positions: str = "",
        hold: bool = True,
        memory: float = 256,
        spool: float = 4096,
        iterations: int | None = None,
        jobs: int = 1,
    ) -> None:
        super().__init__("decoder", n, optional_port(np.uint8))
        choices = Choices(emit, info_positions, iterations or None, jobs)
        check_options("auto", choices.iterations, jobs, emit)
        self._backlog = Backlog(megabytes("memory", memory), megabytes("spool", spool))
        self._queue = FrameQueue(self._n, self._backlog, choices)
        self._outlet = Outlet(self)
        self._hold = hold
        self._sinks: set[str] = set()
        self._ceiling = 0
        self._batch_due = self._status_due = 0.0
        self._listen(CODE, self._on_code)
        if code:
            self._use(_given(code))

    @property
    def counts(self) -> dict[str, Any]:
        """What `status` reports."""
        waiting = self._backlog.symbols // (self._n or 1)
        return self._outlet.counts | {"code": self._queue.status, "backlog": waiting}

    def set_code(self, code: PathLike | Code | None) -> None:
        """Change the code, also while the flowgraph runs."""
        with self._guard():
            if code:
                self._post(CODE, _given(code).to_pmt())

    def general_work(self, input_items: list[Floats], output_items: list[Bits]) -> int:
        items = self._unseen(input_items[0]) if input_items else np.empty(0, np.float32)
        if not self._has_room:
            items = items[:0]
        with self._guard():
            self._backlog.push(Record(items.flatten()))
        if len(items):
            self._last_input = time.monotonic()
        advanced = not self._outlet.pending and self._advance()
        count = self._outlet.write(output_items[0]) if output_items else 0
        if input_items:
            self._take(len(items))
        elif self._input_ended and not self._busy and not count:
            return gr.WORK_DONE
        if not (count or advanced or len(items)):
            self._nap()
        return count

    @property
    def _busy(self) -> bool:
        return bool(self._backlog or self._outlet.pending or self._queue.may_hold_words)

    @property
    def _input_ended(self) -> bool:
        """Whether every sender of messages has ended, and all that they sent has been read."""
        senders = len(self._sinks) + (not self._has_stream_input)
        return 0 < senders <= self._senders_ended and not (self.nmsgs(CODE) or self.nmsgs(PDUS))

    @property
    def _waiting(self) -> bool:
        if not self._hold or self._queue.status == "complete" or self._input_ended:
            return False
        return bool(self._sinks) or not self._has_stream_input or self._idle_seconds < PATIENCE_SECONDS

    @property
    def _has_room(self) -> bool:
        limit = math.inf if self._waiting else self._ceiling + BATCH_SYMBOLS
        return not self._backlog.excess and self._backlog.symbols < limit

    @property
    def _has_stream(self) -> bool:
        return bool(self._has_stream_input or self.detail().noutputs())

    @property
    def _paused(self) -> bool:
        """Whether no more input should be waited for. A PDU is a whole burst."""
        return self._idle_seconds > PAUSE_SECONDS if self._has_stream_input else not self.nmsgs(PDUS)

    @property
    def _batch_is_ready(self) -> bool:
        held = self._backlog.symbols
        gathered = held >= BATCH_SYMBOLS or time.monotonic() >= self._batch_due
        return held > 0 and (self._paused or (gathered and held >= self._queue.wanted))

    def _advance(self) -> bool:
        """Decode one batch if it is time to, and say whether it was."""
        queue, backlog, waiting = self._queue, self._backlog, self._waiting
        if waiting:
            self._ceiling = backlog.symbols
        with self._guard():
            if backlog.excess:
                self._send(queue.take(min(backlog.excess, BATCH_SYMBOLS) if waiting else BATCH_SYMBOLS))
            elif not waiting and self._batch_is_ready:
                self._send(queue.take())
            elif not backlog and queue.may_hold_words and self._paused:
                self._send(queue.take_held_words())
            else:
                if backlog and time.monotonic() >= self._status_due:
                    self._send_status()
                return False
        return True

    def _send(self, packets: Packets) -> None:
        # Input is let in at half the rate that a backlog drains: a live stream flows, and a file waits.
        self._ceiling = max(0, self._ceiling - BATCH_SYMBOLS // 2)
        self._batch_due = time.monotonic() + GATHER_SECONDS
        self._outlet.send(packets)
        if packets.decoded is None and packets.bits.size and self._hold:
            self._complain("frames are passed on undecoded, since no code has arrived")
        if not self._backlog or time.monotonic() >= self._status_due:
            self._send_status()

    def _send_status(self) -> None:
        self._status_due = time.monotonic() + STATUS_SECONDS
        self._publish(STATUS, self.counts)

    def _accept(self, symbols: Floats, metadata: Any) -> None:
        self._backlog.push(Record(symbols, b"" if pmt.is_null(metadata) else pmt.serialize_str(metadata)))

    def _on_code(self, content: Any) -> None:
        with self._guard():
            message = CodeMessage.from_pmt(content)
            if message.sink:
                self._sinks.add(message.sink)
            if message.code and (message.status == "complete" or self._queue.status != "complete"):
                self._use(message)
        self._after_message()

    def _use(self, message: CodeMessage) -> None:
        assert message.code is not None
        if self._n not in (0, message.code.n):
            raise InputError(f"a code of length {message.code.n} cannot decode frames of {self._n} symbols")
        self._queue.use(message)

    def _after_message(self) -> None:
        """With no stream at either end, `general_work` is never called, and the handlers do its work."""
        if not self._has_stream:
            while self._advance():
                pass
            if self._input_ended:
                self._end()


def _given(code: PathLike | Code) -> CodeMessage:
    return CodeMessage("complete", *((code, None) if isinstance(code, Code) else load_framed_code(code)))
