"""Leads, cheapest first. The search yields None between its steps, so that it can be run in slices."""

import math
from collections.abc import Generator, Iterator
from itertools import count, islice

from blindfec.budget import Budget
from blindfec.codes.counting import divisors
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.lead import Lead
from blindfec.layers.block.lengths.convolutional import LONGEST_STEP
from blindfec.layers.block.lengths.outline import Outline
from blindfec.layers.block.scouting import scan
from blindfec.layers.block.scouting.named import from_catalogue, from_roots, root_leads
from blindfec.layers.block.scouting.outlines import first_guess, found_outlines, plain_outline
from blindfec.layers.block.scouting.sighted import follow_up
from blindfec.layers.block.scouting.vetting import vetted
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.recovery.options import Options
from blindfec.recovery.workers import open_workers

FEW_MARKERS = 24
EARLY_PROBES = 6
QUICK_PASSES = 8
QUICK_WORK = 0.5
GLANCES_AT_ONCE = 4  # fixed, so that the number of threads does not change the answer
SHORT_STEPS = list(range(2, LONGEST_STEP + 1))

Steps = Iterator[Lead | None]


class Scout:
    """`outline` is the likeliest one so far."""

    def __init__(self, outline: Outline, hints: Hints, options: Options, budget: Budget) -> None:
        self.outline, self.budget, self._whole = outline, budget.share(), budget
        self._hints, self._options, self._auto = hints, options, options.method == "auto"
        self._glances, self._scanning = count(), False
        self._offered: set[tuple[Framing, bool]] = set()
        self._steps = self._search()

    def first_lead(self) -> Lead | None:
        """With the length given, symbol 0 is the first guess, and nothing else need be looked for."""
        hints = self._hints
        if not hints.n or hints.marker:
            return self.next_lead()
        named = from_catalogue(self.outline, hints, self.budget) if self._auto else None
        return named or first_guess(self.outline, hints)

    def next_lead(self, until: float = math.inf, scan_until: float = math.inf) -> Lead | None:
        """Go on until there is a new lead, or the work of the whole scout has reached `until`.

        The scan, which comes last and has no end of its own, has `scan_until` instead.
        """
        while self.budget.spent < (scan_until if self._scanning else until):
            if self.budget.exhausted or self._whole.exhausted:
                break
            try:
                lead = next(self._steps)
            except StopIteration:
                break
            if lead and (lead.framing, lead.recognised) not in self._offered:
                self._offered.add((lead.framing, lead.recognised))
                return lead
        return None

    def close(self) -> None:
        self._steps.close()

    def _search(self) -> Generator[Lead | None, None, None]:
        hints, plain, outlines, periods = self._hints, self.outline, [self.outline], list[int]()
        if hints.n and not hints.marker:
            if hints.offset is not None:
                yield from self._deep_roots(plain)
                return
            yield from self._quick_looks(plain, [hints.n])
        if not hints.marker:
            self.budget.report("looking for a marker")
            marked, periods = found_outlines(plain.stream, hints, self.budget)
            outlines = [*marked, plain] if marked else [plain, plain_outline(plain.stream, hints, True)]
            self.outline = outlines[0]
            yield None
        for outline in outlines:
            if outline is not plain or not hints.n or hints.marker:
                yield from self._cheap_stages(outline, periods)
        yield from self._deep_roots(outlines[0])
        if hints.n and self._auto:
            yield from root_leads(outlines[0], None, hints, self.budget)
        if not hints.n:
            probes = islice(scan.probes(outlines[0], self._likely(outlines[0], periods)[::-1]), EARLY_PROBES)
            yield from self._take(scan.by_turns([*scan.first_sweep(outlines[0]), (2, probes)]))
        for outline in outlines[bool(hints.n) :] if self._auto else ():
            yield from root_leads(outline, None, hints, self.budget)
        self._scanning = True
        yield from self._take(self._schedule(outlines, periods))

    def _cheap_stages(self, outline: Outline, periods: list[int]) -> Steps:
        if self._auto:
            yield from_catalogue(outline, self._hints, self.budget)
        if self._auto and outline.base.marker and (not outline.payload or len(outline.markers) < FEW_MARKERS):
            yield from root_leads(outline, None, self._hints, self.budget)  # the words are many to a marker
        elif self._auto and periods and not outline.payload and not outline.base.differential:
            yield from root_leads(outline, self._hints.n or periods[0], self._hints, self.budget)
        yield from self._quick_looks(outline, self._likely(outline, periods))
        n, period = self._hints.n, outline.base.period
        # Fixed bits that come a whole number of words apart are a field among them.
        if outline.base.marker and (outline.exact or not n or not period or period % n):
            yield first_guess(outline, self._hints)

    def _deep_roots(self, outline: Outline) -> Steps:
        if self._auto and (guess := first_guess(outline, self._hints)):
            yield from_roots(guess, self._hints, self.budget, deep=True)

    def _likely(self, outline: Outline, periods: list[int]) -> list[int]:
        if self._hints.n:
            return [self._hints.n]
        payload = outline.payload
        sizes = [payload, payload + -payload % 8] if payload else periods
        likely = {d for size in sizes for d in divisors(size) if d > LONGEST_STEP}
        return sorted(likely - {outline.payload})

    def _quick_looks(self, outline: Outline, strides: list[int]) -> Steps:
        self.budget.report("looking for checks")
        queues = [
            (1.0, scan.looks(outline, SHORT_STEPS, 2)),
            (3.0, scan.looks(outline, strides, QUICK_PASSES)),
        ]
        if outline.payload and not outline.base.scrambler:
            # A scrambler that runs on across the words hides their checks.
            queues += [(0.5, scan.looks(outline.descrambled(name), strides, 2)) for name in NAMED if strides]
        yield from self._take(scan.by_turns(queues), self.budget.spent + QUICK_WORK)

    def _schedule(self, outlines: list[Outline], periods: list[int]) -> Iterator[scan.Glance]:
        queues = []
        for rank, outline in enumerate(outlines):
            weight, likely = 0.2**rank, self._likely(outline, periods)
            queues.append((0.5 * weight, scan.looks(outline, [*SHORT_STEPS, *likely])))
            queues.append((2 * weight, scan.probes(outline, likely)))
            if not self._hints.n:
                queues += scan.every_length(outline, weight)
        return scan.by_turns(queues)

    def _take(self, glances: Iterator[scan.Glance], until: float = math.inf) -> Steps:
        with open_workers(self._options.jobs, None) as workers:
            while self.budget.spent < until and (batch := list(islice(glances, GLANCES_AT_ONCE))):
                self.budget.report(f"looking for checks near length {batch[-1].strides[-1]}")
                seed = self._options.seed
                futures = [workers.submit(glance.take, (seed, next(self._glances))) for glance in batch]
                seen = [future.result() for future in futures]
                self.budget.spend(sum(glance.work for glance in batch))
                yield None
                for glance, sightings in zip(batch, seen, strict=True):
                    for stride, checks in sightings:
                        lead = follow_up(glance.outline, checks, stride, self.budget)
                        yield lead and vetted(lead, self._hints, self.budget)
