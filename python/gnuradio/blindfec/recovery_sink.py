"""The recovery_sink block."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pmt
from numpy.typing import NDArray

from blindfec.budget import Progress
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, check_writable, write_text
from blindfec.io.matrices.saving import SUFFIXES, check_suffix, save_code, suffix_of
from blindfec.layers.block.words.framing import Framing
from blindfec.recovery.options import Options
from blindfec.report import REPORT_SUFFIXES
from blindfec.report.summary import summarise
from blindfec.result import Recovery
from gnuradio.blindfec.block import CODE, PDUS, STATUS, megabytes
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.live_search import LiveSearch
from gnuradio.blindfec.message_block import MessageBlock

RESET = pmt.intern("reset")
STATUS_SECONDS = 0.2


class recovery_sink(MessageBlock):
    """Find the code or link, on a thread of its own, so that a live stream never waits.

    In: vectors of `n` symbols or PDUs on `pdus`; with n = 0, an unframed stream, whose framing is
    searched for too. Out: `code` whenever H improves and after each search, `status` as it goes, and
    the files named by `output` (.json, .alist, .html). `recovery` is the best result so far.
    Any message on `reset` forgets it, and so does a new run after the input has ended.

    `memory` megabytes of the best frames are kept, or of the latest symbols for n = 0. `time_limit`
    bounds one search; new frames start another, until the code is complete. The other arguments are
    those of `blindfec.recover`.
    """

    def __init__(
        self,
        n: int = 0,
        k: int | None = None,
        method: str = "auto",
        *,
        output: PathLike | Sequence[PathLike] = (),
        time_limit: float = 120.0,
        memory: float = 128,
        sync: str = "",
        catalog: bool = True,
        seed: int = 0,
        jobs: int | None = None,
        eliminations: int | None = None,
        rounds: int | None = None,
        t1: float | None = None,
        t2: float | None = None,
        selected_frames: int | None = None,
        noise_variance: float | None = None,
        input_type: str = "float",
    ) -> None:
        super().__init__("recovery_sink", n, input_type, None)
        options: dict[str, Any] = {
            "k": k or None,
            "method": method,
            "seed": seed,
            "jobs": jobs or None,
            "eliminations": eliminations,
            "rounds": rounds,
            "t1": t1,
            "t2": t2,
            "selected_frames": selected_frames,
            "noise_variance": noise_variance,
        }
        Options(**options)  # a bad option must fail here, not on the search's thread
        if not time_limit > 0:
            raise InputError(f"the time limit must be above 0, not {time_limit}")
        if sync:
            Framing(0, None, marker=sync)
        if n and (sync or (k or 0) >= n):
            raise InputError(
                "vectors are framed already: a marker needs n = 0" if sync else "k must be below n"
            )
        options |= {"n": self._n or None, "time_limit": time_limit, "catalog": catalog, "sync": sync or None}
        self._outputs = _checked_outputs(output)
        self._status_due, self._logged = 0.0, ""
        self._options, self._memory = options, megabytes("memory", memory)
        self._search = self._new_search()
        self._listen(RESET, self._on_reset)
        self.message_port_register_out(CODE)

    @property
    def recovery(self) -> Recovery:
        return self._search.recovery

    def reset(self) -> None:
        """Forget the symbols and the result, and search afresh: after retuning, for instance."""
        self._post(RESET, pmt.PMT_T)

    def start(self) -> bool:
        started = super().start()
        # This verdict stands if no frame ever comes, and tells a decoder that a sink is worth waiting for.
        self._send_code("waiting")
        self._search.start()
        return started

    def stop(self) -> bool:
        self._search.stop()
        return super().stop()

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        items = self._unseen(input_items[0])
        with self._reporting_errors():
            if len(symbols := self._symbols(items)):
                self._search.push(symbols)
        if not len(items):
            self._sleep_briefly()
        self._take(len(items))
        return 0

    @property
    def _busy(self) -> bool:
        return self._search.busy or self._reader.held > 0

    def _accept(self, symbols: NDArray[Any], metadata: Any) -> None:
        if len(symbols):
            self._search.push(symbols, is_packet=True)

    def _after_message(self) -> None:
        if not (self._has_stream_input or self.nmsgs(PDUS) or self._busy) and self._all_senders_ended:
            self._end()

    def _new_search(self) -> LiveSearch:
        return LiveSearch(
            self._n,
            self._memory,
            self._options,
            self._on_progress,
            lambda: self._send_code("searching"),
            self._on_verdict,
            self._wake,
        )

    def _begin_another_run(self) -> None:
        super()._begin_another_run()
        self._search.abandon()
        self._search, self._logged = self._new_search(), ""

    def _on_reset(self, message: Any) -> None:
        with self._reporting_errors():
            self._begin_another_run()
            self._send_code("waiting", reset=True)
            self._search.start()
        self._after_message()

    def _on_progress(self, progress: Progress) -> None:
        if time.monotonic() >= self._status_due:
            self._send_status(progress.stage)

    def _send_code(self, stage: str, idle: bool = False, reset: bool = False) -> None:
        recovery, in_packets = self.recovery, self._search.in_packets
        with self._reporting_errors():
            link = None if recovery.status == "none" else recovery.link
            # The framing of a link that is more than one block code does not say where its words lie.
            framing = (
                recovery.framing
                if recovery.code and recovery.framing and recovery.framing.n == recovery.code.n
                else None
            )
            message = CodeMessage(
                recovery.status, recovery.code, framing, self.symbol_name(), link, in_packets, idle, reset
            )
            self.message_port_pub(CODE, message.to_pmt())
            self._send_status("done" if recovery.status == "complete" else stage)

    def _send_status(self, stage: str) -> None:
        self._status_due = time.monotonic() + STATUS_SECONDS
        self._publish(STATUS, summarise(self.recovery) | {"stage": stage, "received": self._search.seen})

    def _on_verdict(self, failure: Exception | None) -> None:
        if failure:
            with self._reporting_errors():
                raise failure
        for path in self._outputs:
            with self._reporting_errors():
                self._save(path)
        verdict = f"{self.recovery.status}: {self.recovery.reason}"
        if verdict != self._logged:
            self._logged = verdict
            self.logger.info(verdict)
        self._send_code("waiting", idle=self._search.has_searched_all)

    def _save(self, path: Path) -> None:
        if suffix_of(path) in REPORT_SUFFIXES:
            from blindfec.report.page import render_page

            write_text(path, render_page(self.recovery, self.alias()))
        elif self.recovery.status != "none":
            save_code(self.recovery, path)


def _checked_outputs(output: PathLike | Sequence[PathLike]) -> list[Path]:
    paths = [Path(path) for path in ([output] if isinstance(output, str | os.PathLike) else output) if path]
    for path in paths:
        check_suffix(path, (*SUFFIXES, *REPORT_SUFFIXES))
        check_writable(path)
    return paths
