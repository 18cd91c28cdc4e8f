"""The decoder block."""

import math
import os
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from blindfec.arrays import Bits
from blindfec.codes.code import Code
from blindfec.decoding.options import check_options
from blindfec.io.atomic import PathLike
from blindfec.layers.block.words.pauses import LONG_PAUSE_SECONDS, PAUSE_SECONDS
from blindfec.link.chain import Link
from gnuradio import gr
from gnuradio.blindfec.backlog import Backlog, Record
from gnuradio.blindfec.block import CODE, NO_SYMBOLS, PDUS, STATUS, megabytes, optional_port
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.frame_file import FrameFile
from gnuradio.blindfec.frame_queue import BATCH_SYMBOLS, FrameQueue
from gnuradio.blindfec.held_file import HeldFile
from gnuradio.blindfec.hold_policy import HoldPolicy
from gnuradio.blindfec.message_block import MessageBlock
from gnuradio.blindfec.output_writer import OutputWriter
from gnuradio.blindfec.packets import Packets
from gnuradio.blindfec.receiver_choice import DecoderOptions

GATHER_SECONDS = 0.02  # frames wait this long for others, since the decoder takes many at once
STATUS_SECONDS = 0.2


class decoder(MessageBlock):
    """Decode with a given code or link, or with the one that arrives on `code`.

    In: vectors of `n` symbols or PDUs on `pdus`; with n = 0, a stream that the code's framing cuts.
    Out, each optional: one byte a bit unless `packed`, tagged `packet_len`; PDUs on `pdus` with `success`,
    `iterations`, `corrected` and `decoded`; and `counts` on `status`. `failed` frames can be kept, marked
    or dropped. With emit="frames", the frames that pass a whole link come out as packed bytes.
    Those that passed are also written to `output`, a .hex, .kiss or .jsonl file.

    `code` is a file, a name, a Code or a Link. Without it, frames wait until a complete code arrives
    or the sink ends: `memory` megabytes of them in memory and `spool` more on disk. Past that, and at
    once unless `hold`, they go on with the best code so far, or as hard decisions if there is none.
    If the flowgraph is stopped while they wait, `save_held` puts them in the file `held_file`.
    """

    def __init__(
        self,
        n: int = 0,
        code: PathLike | Code | Link | None = None,
        *,
        emit: str = "message",
        info_positions: str = "",
        hold: bool = True,
        memory: float = 256,
        spool: float = 4096,
        iterations: int | None = None,
        jobs: int = 1,
        input_type: str = "float",
        packed: bool = False,
        failed: str = "keep",
        save_held: bool = True,
        output: PathLike = "",
    ) -> None:
        super().__init__("decoder", n, input_type, optional_port(np.uint8))
        options = DecoderOptions(emit, info_positions, iterations or None, jobs)
        check_options("auto", options.iterations, jobs, "message" if emit == "frames" else emit)
        self._backlog = Backlog(megabytes("memory", memory), megabytes("spool", spool))
        self._queue = FrameQueue(self._n, self._backlog, options)
        self._writer = OutputWriter(self, packed or emit == "frames", failed, only_passed=emit == "frames")
        self._hold, self._emit, self._held_file = HoldPolicy(hold), emit, HeldFile(save_held)
        self._file = (
            FrameFile(output, [code] if isinstance(code, str | os.PathLike) else []) if output else None
        )
        self._backlog_allowance = 0
        self._batch_due = self._status_due = 0.0
        self._stalled = self._pause_was_taken = False
        self._timer: threading.Timer | None = None
        self._listen(CODE, self._on_code)
        if code:
            self._queue.use(CodeMessage.given(code))

    @property
    def counts(self) -> dict[str, Any]:
        """What `status` reports."""
        waiting = self._backlog.symbols // (self._n or 1)
        return self._writer.counts | {"code": self._queue.status, "backlog": waiting}

    @property
    def held_file(self) -> Path | None:
        return self._held_file.path

    def set_code(self, code: PathLike | Code | Link | None) -> None:
        """Change the code, also while the flowgraph runs."""
        with self._reporting_errors():
            if code:
                self._post(CODE, CodeMessage.given(code).to_pmt())

    def start(self) -> bool:
        with self._reporting_errors():
            self._held_file.remove()  # `unlock` stops and starts every block, and the frames are still here
            if self._file:
                self._file.begin()
        return super().start()

    def stop(self) -> bool:
        if self._timer:
            self._timer.cancel()
        was_held = self._hold.wanted and (self._queue.status != "complete" or self._backlog_allowance > 0)
        if self._backlog and was_held:
            with self._reporting_errors():
                self._report_error(self._held_file.save(self._backlog))
        return super().stop()

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[Bits]) -> int:
        items = self._unseen(input_items[0]) if input_items and self._has_room else NO_SYMBOLS
        with self._reporting_errors():
            if len(items):
                self._queue.tags.add(self._tags(len(items), self._queue.end + self._reader.held))
            self._backlog.push(Record(self._symbols(items).copy()))
        if not len(items) and self._would_deadlock():
            return gr.WORK_DONE
        advanced = not self._writer.pending and self._advance()
        count = self._writer.write(output_items[0]) if output_items else 0
        if input_items:
            self._take(len(items))
        elif self._input_ended and not self._busy and not count:
            return gr.WORK_DONE
        if not (count or advanced or len(items)):
            self._sleep_briefly()
        return count

    @property
    def _busy(self) -> bool:
        return bool(self._backlog or self._reader.held or self._writer.pending or self._queue.holds_frames)

    @property
    def _input_ended(self) -> bool:
        """Whether every sender of messages has ended, and all that they sent has been read."""
        if self._has_stream_input:
            ended = 0 < len(self._hold.sinks) <= self._senders_ended
        else:
            ended = self._senders_ended > len(self._hold.sinks) and self._all_senders_ended
        return ended and not (self.nmsgs(CODE) or self.nmsgs(PDUS))

    @property
    def _waiting(self) -> bool:
        if self._stalled or self._queue.status == "complete" or self._input_ended:
            return False
        return self._hold.may_get_code(self._has_stream_input, self._idle_seconds)

    @property
    def _has_room(self) -> bool:
        limit = math.inf if self._waiting else self._backlog_allowance + BATCH_SYMBOLS
        return not self._backlog.excess and self._backlog.symbols < limit

    @property
    def _paused(self) -> bool:
        """Whether no more input should be waited for. A PDU is a whole burst."""
        return self._idle_seconds > PAUSE_SECONDS if self._has_stream_input else not self.nmsgs(PDUS)

    def _would_deadlock(self) -> bool:
        """Whether to end, because holding frames has stopped the source for good.

        A block that compares the output with the input stops the source while frames are held.
        Codewords can then go on undecoded. Anything else would come at the wrong rate, and stop it again.
        """
        if not (self._hold.is_stalled(self._idle_seconds) and self._waiting and self._backlog):
            return False
        self._stalled = self._has_stream_input and self._topology.output_rejoins_input
        if self._stalled and self._emit != "codewords":
            self._report_error("no complete code was found, and the source waits for this block; so it ends")
        return self._stalled and self._emit != "codewords"

    def _advance(self) -> bool:
        """Decode one batch if it is time to, and say whether it was."""
        queue, backlog, waiting = self._queue, self._backlog, self._waiting
        if waiting:
            self._backlog_allowance = backlog.symbols
        gathered = backlog.symbols >= BATCH_SYMBOLS or time.monotonic() >= self._batch_due
        over = self._idle_seconds > LONG_PAUSE_SECONDS or (not self._has_stream_input and self._input_ended)
        with self._reporting_errors():
            if backlog.excess or (backlog and not waiting and (gathered or self._paused)):
                self._pause_was_taken = False
                self._send(queue.take(min(backlog.excess, BATCH_SYMBOLS) if waiting else BATCH_SYMBOLS))
            elif (
                not backlog and queue.holds_frames and (over or (self._paused and not self._pause_was_taken))
            ):
                self._pause_was_taken = True
                self._send(queue.take_held_frames(everything=over))
            else:
                if backlog and time.monotonic() >= self._status_due:
                    self._send_status()
                return False
        return True

    def _send(self, batches: list[Packets]) -> None:
        # Input is let in at half the rate that a backlog drains: a live stream flows, and a file waits.
        self._backlog_allowance = max(0, self._backlog_allowance - BATCH_SYMBOLS // 2) if self._backlog else 0
        self._batch_due = time.monotonic() + GATHER_SECONDS
        for packets in batches:
            self._writer.send(packets)
            if self._file and packets.success.any():
                self._file.write(packets)
            if not packets.decoded and self._hold.wanted:
                fate = "dropped" if self._writer.drops_failed else "passed on"
                self._report_error(f"frames are {fate} undecoded, since no code has arrived")
        if not self._backlog or time.monotonic() >= self._status_due:
            self._send_status()

    def _send_status(self) -> None:
        self._status_due = time.monotonic() + STATUS_SECONDS
        self._publish(STATUS, self.counts)

    def _accept(self, symbols: NDArray[Any], metadata: Any) -> None:
        self._backlog.push(Record(symbols, b"" if pmt.is_null(metadata) else pmt.serialize_str(metadata)))

    def _on_code(self, content: Any) -> None:
        with self._reporting_errors():
            message = CodeMessage.from_pmt(content)
            self._hold.record(message)
            if message.reset:
                self._demote_code()
            is_no_worse = message.status == "complete" or self._queue.status != "complete"
            if (message.code or message.link) and is_no_worse and not self._queue.is_early(message):
                self._queue.use(message)
                self._hold.code_is_from_sink = bool(message.sink)
        self._after_message()

    def _demote_code(self) -> None:
        """A sink's last code is kept only for frames that must go on before it has found another."""
        if self._hold.code_is_from_sink:
            self._queue.status = "none"

    def _begin_another_run(self) -> None:
        super()._begin_another_run()
        self._queue.restart()
        self._demote_code()
        self._hold.sinks, self._stalled = dict.fromkeys(self._hold.sinks, False), False

    def _after_message(self) -> None:
        """With no stream at either end, `general_work` is never called, and the handlers do its work."""
        if self._has_stream_input or self.detail().noutputs():
            return
        while self._advance():
            pass
        if self._timer:
            self._timer.cancel()
        if self._input_ended:
            self._end()
        elif self._queue.holds_frames and not self.nmsgs(PDUS):
            self._timer = threading.Timer(LONG_PAUSE_SECONDS + PAUSE_SECONDS, self._wake)
            self._timer.start()
