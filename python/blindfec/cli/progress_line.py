"""One live line on a terminal: the stage, the checks found and the time left. Silent elsewhere."""

import sys
import time
from typing import Any

from blindfec.budget import Progress, clock
from blindfec.cli.messages import printable
from blindfec.compiling.timing import compiler

QUIET_SECONDS = 0.3  # a job that ends sooner never pays for importing rich


class ProgressLine:
    """`update` may come from any thread. `draw` and `close` belong to the one that made the line."""

    def __init__(self, deadline: float) -> None:
        self._deadline = deadline
        self._show_at = time.monotonic() + QUIET_SECONDS if sys.stderr.isatty() else float("inf")
        self._latest = Progress("starting", 0, 0.0)
        self._status: Any = None

    def update(self, progress: Progress) -> None:
        self._latest = progress

    def draw(self) -> None:
        if time.monotonic() < self._show_at:
            return
        from rich.console import Console
        from rich.text import Text

        checks, left = self._latest.checks, max(0.0, self._deadline - clock())
        stage = f"compiling kernel {compiler.finished + 1}" if compiler.active else self._latest.stage
        line = Text(printable(stage), no_wrap=True, overflow="ellipsis")
        line.append(f"  {checks:,} check{'s' * (checks != 1)} found", "bold")
        if left < float("inf"):
            line.append(f"  at most {left:.0f} s left", "dim")
        if self._status is None:
            self._status = Console(stderr=True).status(line, refresh_per_second=6)
            self._status.start()
        self._status.renderable.update(text=line)

    def close(self) -> None:
        if self._status is not None:
            self._status.stop()
