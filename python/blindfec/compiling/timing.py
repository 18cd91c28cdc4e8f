"""The time that this process has spent compiling, which no limit counts, and the notice to the user."""

import logging
import threading
import time

QUIET_SECONDS = 1.0  # less compiling than this is not worth a notice
REPORT_SECONDS = 10.0
ANNOUNCEMENT = (
    "note: compiling kernels for this machine, which is done once and does not count against the time limit"
    " (`blindfec compile` does them all, on every core)"
)


class CompileTimer:
    """Adds up the seconds of compiling, and logs a note while it lasts.

    Numba compiles on one thread at a time, and a kernel's callees within its own turn.
    """

    def __init__(self) -> None:
        self.announces = True
        self.finished = 0  # kernels
        self._depth = 0
        self._state: tuple[float, float | None] = (0.0, None)  # seconds done, and when this turn began
        self._reporter: threading.Thread | None = None

    @property
    def active(self) -> bool:
        return self._state[1] is not None

    @property
    def seconds(self) -> float:
        done, since = self._state
        return done if since is None else done + time.monotonic() - since

    def begin(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._state = self.seconds, time.monotonic()
            if self.announces and not self._reporter:
                self._reporter = threading.Thread(target=self._report, name="compiling", daemon=True)
                self._reporter.start()

    def end(self) -> None:
        self._depth -= 1
        if not self._depth:
            self._state, self.finished = (self.seconds, None), self.finished + 1

    def _report(self) -> None:
        log = logging.getLogger("blindfec")
        self._wait_for(QUIET_SECONDS)
        log.warning(ANNOUNCEMENT)
        while True:
            self._wait_for(self.seconds + REPORT_SECONDS)
            log.warning("note: still compiling: %d kernels done in %.0f s", self.finished, self.seconds)

    def _wait_for(self, seconds: float) -> None:
        while self.seconds < seconds:
            time.sleep(max(0.2, seconds - self.seconds))


compiler = CompileTimer()
