"""The method `auto`: run the planner's trials, decode with what they find, and plan again."""

from collections import deque
from collections.abc import Generator
from typing import Any

from blindfec.gf2.bits import weights
from blindfec.recovery.planning.planner import Planner, Task
from blindfec.recovery.planning.reach import Reach
from blindfec.recovery.pool_cache import PoolCache
from blindfec.recovery.search import FIRST_FRAMES, Search
from blindfec.recovery.size_by_folding import fold_when_due
from blindfec.recovery.workers import Workers, open_workers

_MOST_IDLE_ROUNDS = 2  # of decoding, with no more checks than before
_LONG_WAIT = 0.5  # work on one plan, after which the queue is deepened


def run_auto(search: Search) -> Generator[bool, None, Reach | None]:
    """Search until the table is complete, the budget spent, or no trial is worth its work.

    It yields after each slice of work: True if there are more checks than when it last did so.
    """
    budget, reported, idle_rounds = search.budget, 0, 0
    planner: Planner | None = None
    with open_workers(search.options.jobs, search.options.scheduler) as workers:
        tasks = _TaskQueue(search, workers)
        while True:
            started = budget.spent
            search.lighten(0.01)
            idle_rounds += 1
            if search.rank > reported:
                reported, idle_rounds = search.rank, 0
                yield True
            budget.report("decoding", search.rank)
            version = search.version
            if search.is_complete():
                return None
            # An audit may drop the very rows that decoding then brings back, and only trials end that.
            if search.version != version and idle_rounds < _MOST_IDLE_ROUNDS and not budget.exhausted:
                yield False
                continue
            earlier, planner = planner, Planner(search)
            if earlier and search.rank:
                planner.learn_from(earlier)
            if not (yield from tasks.run(planner, preparation=budget.spent - started)):
                return None if search.completion.proven or budget.stop.is_set() else planner.reach()


class _TaskQueue:
    """Runs a planner's tasks on the workers, and offers what they find to the search.

    Results are taken in the order of their tasks, so that timing cannot change the outcome.
    """

    def __init__(self, search: Search, workers: Workers) -> None:
        self.search, self.workers = search, workers
        self._folding = fold_when_due(search)
        self._shared: tuple[PoolCache, Any] | None = None

    def run(self, planner: Planner, preparation: float) -> Generator[bool, None, bool]:
        """Run tasks until none is left or a new plan is due. Returns whether one is.

        Decoding and planning again are worth it only once the trials have had as much work as they take.
        """
        search, likely_symmetries = self.search, self.search.likely_symmetries
        if not self._shared or self._shared[0] is not search.pool_cache:
            self._shared = search.pool_cache, self.workers.share(search.pool_cache)
        queue: deque[tuple[Task, Any]] = deque()
        examined, worked = max(search.completion.examined, FIRST_FRAMES), 0.0
        while True:
            hinted = search.likely_symmetries != likely_symmetries
            changed = search.version != planner.known_checks.version
            # In a long wait for a check, a deep queue keeps the workers busy while pools are measured.
            depth = max(4, 2 * self.workers.count) * (1 if worked < _LONG_WAIT else 3)
            while len(queue) < depth:
                is_over = hinted or (changed and worked >= preparation + planner.preparation)
                if is_over or not (task := planner.next_task()):
                    break
                worked += task.work
                queue.append((task, self.workers.submit(task.run, self._shared[1], planner.known_checks)))
            if not queue:
                return (hinted or changed) and not search.budget.stop.is_set()
            self._collect(*queue.popleft(), planner)
            next(self._folding, None)
            if planner.decoded_frames > examined and search.version == planner.known_checks.version:
                examined = planner.decoded_frames
                if search.is_complete(examined):
                    return False
            yield False

    def _collect(self, task: Task, future: Any, planner: Planner) -> None:
        search = self.search
        if _is_late(search) and future.cancel():
            return
        words = self.workers.collect(future, lambda: _is_late(search))
        if words is not None and len(words):
            suspects = len(search.reviser.suspects)
            search.offer(words, task.shape.symmetry)
            if len(search.reviser.suspects) > suspects:
                planner.doubt_channel(int(weights(search.reviser.suspects[:1] & search.table.varying)[0]))
        search.budget.report("searching", search.rank)


def _is_late(search: Search) -> bool:
    return search.budget.stop.is_set() or search.budget.seconds_left <= 0
