"""The recovery_sink block."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pmt

from blindfec.arrays import Floats
from blindfec.budget import Progress
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, check_writable, write_text
from blindfec.io.matrices.saving import SUFFIXES, check_suffix, save_code, suffix_of
from blindfec.layers.block.words.framing import Framing
from blindfec.recovery.options import Options
from blindfec.report import REPORT_SUFFIXES
from blindfec.report.summary import summarise
from blindfec.result import Recovery
from gnuradio.blindfec.block import CODE, PDUS, STATUS, SYSTEM, megabytes
from gnuradio.blindfec.code_message import CodeMessage
from gnuradio.blindfec.live_search import LiveSearch
from gnuradio.blindfec.message_block import MessageBlock

STATUS_SECONDS = 0.2


class recovery_sink(MessageBlock):
    """Find the code, on a thread of its own, so that a live stream never waits.

    In: vectors of `n` floats or float PDUs on `pdus`; with n = 0, an unframed stream, whose framing is
    searched for too. Out: `code` whenever H improves and after each search, `status` as it goes, and
    the files named by `output` (.json, .alist, .html). `recovery` is the best result so far.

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
    ) -> None:
        super().__init__("recovery_sink", n, None)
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
        self._search = LiveSearch(
            self._n,
            megabytes("memory", memory),
            options,
            self._on_progress,
            lambda: self._send_code("searching"),
            self._on_verdict,
            self._wake,
        )
        self.message_port_register_out(CODE)

    @property
    def recovery(self) -> Recovery:
        return self._search.recovery

    def start(self) -> bool:
        # This verdict stands if no frame ever comes, and tells a decoder that a sink is worth waiting for.
        self._send_code("waiting")
        self._search.start()
        return super().start()

    def stop(self) -> bool:
        self._search.stop()
        return super().stop()

    def general_work(self, input_items: list[Floats], output_items: list[Floats]) -> int:
        items = self._unseen(input_items[0])
        if len(items):
            with self._guard():
                self._search.push(items)
        else:
            self._nap()
        self._take(len(items))
        return 0

    @property
    def _busy(self) -> bool:
        return self._search.busy

    def _accept(self, symbols: Floats, metadata: Any) -> None:
        self._search.push(symbols)

    def _after_message(self) -> None:
        if self._senders_ended and not (self._has_stream_input or self.nmsgs(PDUS) or self._busy):
            self._end()

    def _wake(self) -> None:
        self._post(SYSTEM, pmt.PMT_NIL)

    def _on_progress(self, progress: Progress) -> None:
        if time.monotonic() >= self._status_due:
            self._send_status(progress.stage)

    def _send_code(self, stage: str) -> None:
        recovery = self.recovery
        with self._guard():
            message = CodeMessage(recovery.status, recovery.code, recovery.framing, self.symbol_name())
            self.message_port_pub(CODE, message.to_pmt())
            self._send_status("done" if recovery.status == "complete" else stage)

    def _send_status(self, stage: str) -> None:
        self._status_due = time.monotonic() + STATUS_SECONDS
        self._publish(STATUS, summarise(self.recovery) | {"stage": stage, "received": self._search.seen})

    def _on_verdict(self, failure: Exception | None) -> None:
        if failure:
            with self._guard():
                raise failure
        for path in self._outputs:
            with self._guard():
                self._save(path)
        verdict = f"{self.recovery.status}: {self.recovery.reason}"
        if verdict != self._logged:
            self._logged = verdict
            self.logger.info(verdict)
        self._send_code("waiting")

    def _save(self, path: Path) -> None:
        if suffix_of(path) in REPORT_SUFFIXES:
            from blindfec.report.page import render_page

            write_text(path, render_page(self.recovery, self.alias()))
        elif self.recovery.code and self.recovery.code.check_count:
            save_code(self.recovery, path)


def _checked_outputs(output: PathLike | Sequence[PathLike]) -> list[Path]:
    paths = [Path(path) for path in ([output] if isinstance(output, str | os.PathLike) else output) if path]
    for path in paths:
        check_suffix(path, (*SUFFIXES, *REPORT_SUFFIXES))
        check_writable(path)
    return paths
