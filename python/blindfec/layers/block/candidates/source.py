"""Candidates for the length and start of the words, cheapest first, found in slices of work."""

import math
from collections.abc import Generator, Iterator
from itertools import count, islice

from blindfec.budget import Budget
from blindfec.codes.counting import divisors
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.candidates.from_hits import follow_up
from blindfec.layers.block.candidates.recognised import from_catalogue, from_roots, root_candidates
from blindfec.layers.block.candidates.strides import (
    EVERY_LENGTH_TO,
    StrideTest,
    every_length,
    first_sweep,
    interleave_by_work,
    probes,
    quick_tests,
    round_lengths,
)
from blindfec.layers.block.candidates.syncs import excerpts_of, first_guess, found_syncs, plain_sync
from blindfec.layers.block.candidates.vetting import vetted
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.lengths.convolutional import LONGEST_STEP
from blindfec.layers.block.task import Task
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.recovery.options import Options
from blindfec.recovery.workers import open_workers

FEW_MARKERS = 24  # with fewer, one word after each would be too few for the root test
EARLY_PROBES = 6  # at the likeliest lengths, during the first sweep
QUICK_PASSES, QUICK_WORK = 8, 0.5  # for the likely lengths, before the engine gets its first guess
SWEEP_PATIENCE = 4.0  # times the patience, which lets the first sweep of all but short captures end
OPENING_SWEEP = 1.0  # of that sweep, before the less likely readings: it covers the common lengths
LEAST_SCAN = 1.0  # a shorter scan would only repeat the first sweep
RIVAL_SHARE = 0.2  # of the scan, for each less likely frame synchronisation
EXCERPT_SHARE = 0.1  # the same for each excerpt of a stream that may slip
TESTS_AT_ONCE = 4  # fixed, so that the number of threads does not change the answer
SHORT_STEPS = list(range(2, LONGEST_STEP + 1))

Candidates = Iterator[Candidate | None]  # None after each slice of work that gave none


class CandidateSource:
    """`sync` is the likeliest frame synchronisation so far, and `budget` counts this source's work alone."""

    def __init__(self, task: Task, options: Options, budget: Budget) -> None:
        self.sync, self.budget, self._whole = task.sync, budget.share(), budget
        self._task, self._hints, self._options = task, task.hints, options
        self._auto, self._seeds, self._scanning = options.method == "auto", count(), False
        self._offered: set[tuple[Framing, bool, int]] = set()
        self._rooted: set[tuple[FrameSync, int | None]] = set()
        self._stages = self._all_stages()

    def first(self) -> Generator[None, None, Candidate | None]:
        """With the length given, symbol 0 is the first guess, and nothing else need be searched."""
        hints = self._hints
        if not hints.n or self.sync.base.marker:
            return (yield from self.following())
        listed = (yield from from_catalogue(self.sync, hints, self.budget)) if self._auto else None
        return listed or first_guess(self.sync, hints)

    def following(
        self, until: float = math.inf, scan_until: float = math.inf
    ) -> Generator[None, None, Candidate | None]:
        """The next candidate, unless this source's work reaches `until`, or `scan_until` in the scan."""
        while self.budget.spent < (scan_until if self._scanning else until):
            if self.budget.exhausted or self._whole.exhausted:
                break
            try:
                candidate = next(self._stages)
            except StopIteration:
                break
            key = candidate and (candidate.framing, candidate.recognised, len(candidate.sync.stream))
            if key and key not in self._offered:
                self._offered.add(key)
                return candidate
            yield None
        return None

    def close(self) -> None:
        self._stages.close()

    def _all_stages(self) -> Generator[Candidate | None, None, None]:
        hints, given, syncs, periods = self._hints, self.sync, [self.sync], list[int]()
        tried_already = hints.n and not given.base.marker
        if tried_already:
            if hints.offset is not None:
                yield from self._deep_roots(given)
                return
            yield from self._quick_searches(given, self._likely(given, []))
        if self._task.raw and not given.base.marker:
            self.budget.report("looking for a marker")
            marked, periods = found_syncs(given.stream, hints, self.budget)
            syncs = [*marked, given] if marked else [given, plain_sync(given.stream, hints, True)]
            self.sync = syncs[0]
            yield None
        early = islice(probes(syncs[0], self._likely(syncs[0], periods)[::-1]), EARLY_PROBES)
        sweep = interleave_by_work([*first_sweep(syncs[0]), (2, early)])
        for sync in syncs:
            if sync is not given or not tried_already:
                yield from self._cheap_stages(sync, periods)
            if sync is syncs[0] and not (hints.n or sync.base.marker):
                yield from self._run(sweep, min(OPENING_SWEEP, self._task.patience))
        patience, raw = self._task.patience, self._task.raw
        excerpts = excerpts_of(given, hints) if raw and not syncs[0].base.marker else []
        if hints.n:
            yield from self._excerpt_stages(excerpts)
        yield from self._deep_roots(syncs[0])
        # A length or a marker leaves few strides, and those have had their quick searches.
        roots_first = bool(hints.n or syncs[0].base.marker)
        if roots_first:
            yield from self._roots(syncs[0])
        if not hints.n:
            yield from self._run(sweep, SWEEP_PATIENCE * patience if raw else patience)
            yield from self._excerpt_stages(excerpts)
        for sync in syncs[roots_first:]:
            yield from self._roots(sync)
        self._scanning = True
        if patience > LEAST_SCAN:
            yield from self._run(self._scan(syncs, excerpts[-2:], periods), patience)

    def _cheap_stages(self, sync: FrameSync, periods: list[int]) -> Candidates:
        if self._auto:
            yield (yield from from_catalogue(sync, self._hints, self.budget))
        if sync.base.marker and (not sync.payload or len(sync.markers) < FEW_MARKERS):
            yield from self._roots(sync)  # many words to a marker
        elif periods and not sync.payload and not sync.base.differential:
            yield from self._roots(sync, self._hints.n or periods[0])
        yield from self._quick_searches(sync, self._likely(sync, periods))
        n, period = self._hints.n, sync.base.period
        # Fixed bits that come a whole number of words apart are a field among them.
        if sync.base.marker and (sync.exact or not n or not period or period % n):
            yield first_guess(sync, self._hints)

    def _excerpt_stages(self, excerpts: list[FrameSync]) -> Candidates:
        lengths = [self._hints.n] if self._hints.n else round_lengths(EVERY_LENGTH_TO, 24)
        for excerpt in excerpts:
            if self._auto:
                yield (yield from from_catalogue(excerpt, self._hints, self.budget))
            yield from self._run(quick_tests(excerpt, lengths, QUICK_PASSES), QUICK_WORK)

    def _roots(self, sync: FrameSync, n: int | None = None) -> Candidates:
        if self._auto and (sync, n) not in self._rooted:
            self._rooted.add((sync, n))
            yield from root_candidates(sync, n, self._hints, self.budget, self._task.patience)

    def _deep_roots(self, sync: FrameSync) -> Candidates:
        if self._auto and (guess := first_guess(sync, self._hints)):
            yield from_roots(guess, self._hints, self.budget, deep=True)

    def _likely(self, sync: FrameSync, periods: list[int]) -> list[int]:
        """The lengths that divide the payload after a marker, or a period of the stream."""
        if self._hints.n:
            return [self._hints.n]
        payload = sync.payload
        sizes = [payload, payload + -payload % 8] if payload else periods
        return sorted({d for size in sizes for d in divisors(size) if d > LONGEST_STEP} - {payload})

    def _quick_searches(self, sync: FrameSync, strides: list[int]) -> Candidates:
        self.budget.report("looking for checks")
        queues = [(1.0, quick_tests(sync, SHORT_STEPS, 2)), (3.0, quick_tests(sync, strides, QUICK_PASSES))]
        if sync.payload and strides and not sync.base.scrambler:
            # A scrambler that runs on across the words hides their checks.
            queues += [(2 / len(NAMED), quick_tests(sync.descrambled(name), strides, 2)) for name in NAMED]
        yield from self._run(interleave_by_work(queues), min(QUICK_WORK, self._task.patience / 2))

    def _scan(
        self, syncs: list[FrameSync], excerpts: list[FrameSync], periods: list[int]
    ) -> Iterator[StrideTest]:
        queues = []
        weights = [RIVAL_SHARE**rank for rank in range(len(syncs))] + [EXCERPT_SHARE] * len(excerpts)
        for weight, sync in zip(weights, syncs + excerpts, strict=True):
            likely = self._likely(sync, periods)
            queues.append((0.5 * weight, quick_tests(sync, [*SHORT_STEPS, *likely])))
            queues.append((2 * weight, probes(sync, likely)))
            if not self._hints.n:
                queues += every_length(sync, weight)
        return interleave_by_work(queues)

    def _run(self, tests: Iterator[StrideTest], work: float = math.inf) -> Candidates:
        until = self.budget.spent + work
        with open_workers(self._options.jobs, None) as workers:
            while self.budget.spent < until and (batch := list(islice(tests, TESTS_AT_ONCE))):
                self.budget.report(f"looking for checks near length {batch[-1].strides[-1]}")
                futures = [
                    workers.submit(test.run, (self._options.seed, next(self._seeds))) for test in batch
                ]
                seen = [future.result() for future in futures]
                self.budget.spend(sum(test.work for test in batch))
                yield None
                for test, hits in zip(batch, seen, strict=True):
                    for stride, checks in hits:
                        candidate = follow_up(test.sync, checks, stride, self.budget)
                        yield candidate and vetted(candidate, self._hints, self.budget)
