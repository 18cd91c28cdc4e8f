"""Share the trials of a sweep among workers, and tally them in order."""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from blindfec.errors import InputError
from blindfec.recovery.workers import open_workers
from blindfec.sweep.points import Point, Setting, Tally
from blindfec.sweep.trial import Truth, run_trial
from blindfec.sweep.variants import Variant

# Trials are tallied in order, so a slow one would leave workers idle without this many queued for each.
QUEUED_PER_WORKER = 8


def run_sweep(
    truths: Mapping[str, Truth],
    tallies: Mapping[Point, Tally],
    trials: int,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_trial: Callable[[int], None] = lambda searches: None,
) -> None:
    """Bring each tally up to `trials`. `truths` is by fingerprint.

    However it ends, each tally holds its first trials and no others, so a later call can go on from it.
    """
    # A cluster's trials cannot be reached by an event, and run to their limits.
    stop = None if scheduler else threading.Event()
    queue: deque[tuple[Setting, list[Variant], Any]] = deque()

    def tally_oldest() -> None:
        setting, variants, future = queue.popleft()
        outcomes = workers.collect(future, lambda: False)
        if outcomes is None:
            raise InputError(f"a trial of {setting.code} killed several workers; give them more memory")
        for variant, outcome in zip(variants, outcomes, strict=True):
            tallies[Point(setting, variant)].add(outcome)
        on_trial(len(variants))

    with open_workers(jobs, scheduler, may_run_here=False) as workers:
        shared = {key: workers.share(truth) for key, truth in truths.items()}
        try:
            for setting, variants, number in _missing_trials(tallies, trials):
                if len(queue) >= QUEUED_PER_WORKER * workers.count:
                    tally_oldest()
                future = workers.submit(
                    run_trial, shared[setting.fingerprint], setting, variants, number, stop
                )
                queue.append((setting, variants, future))
            while queue:
                tally_oldest()
        finally:
            if stop:
                stop.set()
            for _, _, future in queue:
                future.cancel()


def _missing_trials(
    tallies: Mapping[Point, Tally], trials: int
) -> Iterator[tuple[Setting, list[Variant], int]]:
    """Every point gets its next trial before any gets another, so a sweep cut short is still whole."""
    done: dict[Setting, dict[Variant, int]] = defaultdict(dict)
    for point, tally in tallies.items():
        done[point.setting][point.variant] = tally.trials
    for number in range(trials):
        for setting, counts in done.items():
            if variants := [variant for variant, count in counts.items() if count <= number]:
                yield setting, variants, number
