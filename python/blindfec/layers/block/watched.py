"""A budget whose owner gets a turn whenever the engine spends from it, and may call the search off."""

import threading
from collections.abc import Callable

from blindfec.budget import Budget


class _NestedEvent(threading.Event):
    """Set by itself or by `outer`."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


class Watched(Budget):
    """All that is left of `parent`. `turn` gets the work spent so far, and returns True to stop.

    The engine need not be restarted to let another search run, and turns fall at the same work on every run.
    """

    def __init__(self, parent: Budget, turn: Callable[[float], bool]) -> None:
        super().__init__(parent.seconds_left, parent.work_left, _NestedEvent(parent.stop), parent=parent)
        self.called_off = False
        self._turn, self._thread = turn, threading.get_ident()

    def spend(self, work: float) -> None:
        super().spend(work)
        if threading.get_ident() == self._thread and not self.exhausted and self._turn(self.spent):
            self.call_off()

    def call_off(self) -> None:
        self.called_off = True
        self.stop.set()
