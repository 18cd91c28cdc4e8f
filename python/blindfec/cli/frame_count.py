"""A bar of frames done, on a terminal. Silent elsewhere."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def counting_frames(verb: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each further number of frames."""
    if not sys.stderr.isatty():
        yield lambda frames: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = verb, BarColumn(), "{task.completed:,} frames", TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(verb, total=total)
        yield lambda frames: bar.advance(task, frames)
