"""Run the search on a thread of its own, again and again, over symbols that go on arriving."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from blindfec.api.recover import MOST_PACKET_SYMBOLS, recover
from blindfec.budget import Progress
from blindfec.channel.best_frames import BestFrames
from blindfec.layers.base.signal import Frames
from blindfec.layers.block.words.pauses import PAUSE_SECONDS
from blindfec.result import Recovery
from gnuradio.blindfec.framers import shifted
from gnuradio.blindfec.latest_symbols import LatestSymbols

# A search starts at a pause in the input, which is how a file ends, or after this long without one.
GATHER_SECONDS = 2.0
# It starts again when the input has grown by this factor; at a pause sooner, if it keeps its checks.
RESTART_GROWTH, RESTART_GROWTH_AT_PAUSE = 2.0, 1.1
JOIN_SECONDS = 3.0
STATUS_ORDER = ("none", "partial", "complete")
MOST_FRAMES = 1 << 20
PACKET_SHARE = 0.25  # of the time limit, for PDUs as packets, before they are searched as pieces of a stream


class LiveSearch:
    """Holds the best result so far in `recovery`. The callbacks run on the search's thread.

    `on_improve` hears of each better result, `on_verdict` of the end of each search or of its error,
    and `on_idle` that nothing is left to search.
    """

    def __init__(
        self,
        n: int,
        memory: int,
        options: dict[str, Any],
        on_progress: Callable[[Progress], None],
        on_improve: Callable[[], None],
        on_verdict: Callable[[Exception | None], None],
        on_idle: Callable[[], None],
    ) -> None:
        self.recovery = Recovery("none", "No frames have arrived.")
        self.in_packets = False  # whether it was found in PDUs taken one by one
        self.seen = 0
        self._n, self._options = n, options
        self._on_progress, self._on_improve = on_progress, on_improve
        self._on_verdict, self._on_idle = on_verdict, on_idle
        self._kept: BestFrames | LatestSymbols | None = (
            BestFrames(n, min(max(1, memory // (4 * n)), MOST_FRAMES), options["method"])
            if n
            else LatestSymbols(max(1, memory // 4))
        )
        self._lock = threading.Lock()
        self._searching = self._searched = self._round = 0
        self._last_input = self._first_unsearched = time.monotonic()
        self._cancel, self._stopped = threading.Event(), threading.Event()
        self._watcher: threading.Thread | None = None
        self._worker: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        """Whether a verdict on some of the symbols is still to come."""
        return self._kept is not None and self._searched < self.seen

    @property
    def has_searched_all(self) -> bool:
        """At a verdict: whether the search saw every symbol, and was not cut short."""
        return self._searching == self.seen and not self._cancel.is_set()

    def push(self, symbols: NDArray[Any], is_packet: bool = False) -> None:
        items = symbols.reshape(-1, self._n) if self._n else symbols
        with self._lock:
            if isinstance(self._kept, LatestSymbols):
                self._kept.push(items, is_packet)
            elif self._kept is not None:
                self._kept.push(items)
            self._last_input = time.monotonic()
            if self.seen == self._searched:
                self._first_unsearched = self._last_input
            self.seen += len(items)

    def start(self) -> None:
        self._stopped = threading.Event()
        self._watcher = threading.Thread(
            target=self._watch, args=(self._stopped,), name="blindfec-watch", daemon=True
        )
        self._watcher.start()

    def stop(self) -> None:
        """End the search with what it has verified. Only a kernel being compiled outlasts the wait."""
        self._stopped.set()
        if self._watcher:
            self._watcher.join()
        self._cancel.set()
        if self._worker:
            self._worker.join(JOIN_SECONDS)

    def abandon(self) -> None:
        """End the search, and tell no one of its result."""
        self._on_improve = self._on_idle = lambda: None
        self._on_progress, self._on_verdict = (lambda _: None), (lambda _: None)
        self._stopped.set()
        self._cancel.set()

    def _watch(self, stopped: threading.Event) -> None:
        while not stopped.wait(0.02) and self._kept is not None:
            paused = time.monotonic() - self._last_input > PAUSE_SECONDS
            due = time.monotonic() - self._first_unsearched > GATHER_SECONDS
            if self._worker and self._worker.is_alive():
                grown = self.seen / max(1, self._searching)
                if (paused or due) and grown > (
                    RESTART_GROWTH_AT_PAUSE if paused and self._n else RESTART_GROWTH
                ):
                    self._cancel.set()
            elif self.busy and (paused or due):
                self._cancel, self._searching = threading.Event(), self.seen
                self._worker = threading.Thread(target=self._search, name="blindfec-search", daemon=True)
                self._worker.start()

    def _search(self) -> None:
        failure = None
        try:
            self._search_kept()
        except Exception as error:
            failure = error
            self.recovery = max(Recovery("none", "The search failed."), self.recovery, key=_rank)
        self._round += 1
        self._on_verdict(failure)
        with self._lock:
            if self.recovery.status == "complete":
                self._kept = None
            elif not self._cancel.is_set():
                self._searched = self._searching
        if not self.busy:
            self._on_idle()

    def _search_kept(self) -> None:
        assert self._kept is not None
        with self._lock:
            symbols, self._searching = self._kept.frames(), self.seen
            room = min(len(symbols), MOST_PACKET_SYMBOLS)
            lengths = self._kept.packet_lengths(room) if isinstance(self._kept, LatestSymbols) else []
        self._first_unsearched = time.monotonic()
        if len(lengths) > 1 and symbols.dtype.kind == "f":
            self._search_signal(Frames.cut_from(symbols[-sum(lengths) :], lengths), 0, PACKET_SHARE)
        if self.recovery.status != "complete":
            self._search_signal(symbols, 0 if self._n else self._searching - len(symbols), 1.0)

    def _search_signal(self, signal: NDArray[Any] | Frames, skipped: int, share: float) -> None:
        """`skipped` symbols came before the signal. `share` is that of the time limit."""
        standing, in_packets = (self.recovery, self.in_packets), isinstance(signal, Frames)

        def placed(found: Recovery) -> Recovery:
            return replace(found, framing=found.framing and shifted(found.framing, skipped))

        def improve(found: Recovery) -> None:
            # Only the end of a search says "complete": until then, its framing may still change.
            found = replace(found, status="partial") if found.status == "complete" else found
            if _rank(found) > _rank(self.recovery):
                self.recovery, self.in_packets = placed(found), in_packets
                self._on_improve()

        found = recover(
            signal,
            **self._options
            | {
                "seed": self._options["seed"] + self._round,
                "time_limit": share * self._options["time_limit"],
            },
            resume=standing[0].code if self._n else None,  # a length guessed from few symbols must not stick
            stop=self._cancel,
            on_progress=lambda progress: self._on_progress(progress),
            on_improve=improve,
        )
        self.recovery, self.in_packets = max(
            (placed(found), in_packets), standing, key=lambda pair: _rank(pair[0])
        )


def _rank(recovery: Recovery) -> tuple[int, int, int]:
    checks = recovery.code.check_count if recovery.code else 0
    return STATUS_ORDER.index(recovery.status), checks, len(recovery.link or ())
