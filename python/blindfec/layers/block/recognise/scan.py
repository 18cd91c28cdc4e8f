"""Try each listed code at each offset: a screen on hard bits first, then the proof on soft symbols."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes import catalogue
from blindfec.codes.catalogue_entry import Entry
from blindfec.layers.block.excerpts import MOST_SYMBOLS, Cleanliness, best_first, far_apart
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.recognise.peaks import best_offset, least_peak, prove_peak
from blindfec.layers.block.recognise.proof import FEWEST_FRAMES
from blindfec.layers.block.recognise.screen import SCREENED_FRAMES, Screen
from blindfec.layers.block.recognise.shortening import best_shortening, leads_other_mothers

LONGEST = 1 << 15  # the verdict on a longer code needs an elimination of minutes
PROVING_FRAMES = 1024
# Rows that differ in less than one part in this many are the same idle frame.
IDLE_SHARE = 25
# So many deviations are worth a proof before the other codes have had their turn.
STRONG_PEAK = 10.0
WEAK_PEAKS = 8  # lower peaks that get a proof afterwards
ENTRY_WORK = 1e-3  # to make the light checks of one code
SHORTENED_PEAKS = 3  # the highest peaks among the shortened codes, which are followed up

# For a length: rows that would each hold a word of it at one offset, and their screen.
Rows = Callable[[int], tuple[Floats, Screen]]
Steps = Generator[None, None, Finding | None]  # yields between slices of work


def recognise(
    stream: Floats, budget: Budget | None = None, n: int | None = None, longest: int = LONGEST
) -> Steps:
    """The listed LDPC code whose words lie back to back in the stream, from any offset.

    Shortened codes are tried only if `n` is given.
    """
    listed = catalogue.entries_of_length(n) if n else catalogue.entries()
    longest, budget = min(longest, (len(stream) + 1) // (FEWEST_FRAMES + 1)), budget or Budget()
    entries = [entry for entry in listed if entry.ldpc and entry.n <= longest]
    if not entries and not (n and n <= longest):
        return None
    cleanliness, bits = Cleanliness(stream), stream[:MOST_SYMBOLS] > 0

    def rows_for(n: int) -> tuple[Floats, Screen]:
        start = cleanliness.cleanest((SCREENED_FRAMES + 1) * n) // n * n
        soft, hard = (sliding_window_view(symbols[start:], 2 * n - 1)[::n] for symbols in (stream, bits))
        return soft[:PROVING_FRAMES], Screen(hard)

    found = yield from _scan(entries, rows_for, budget)
    if not found and n:
        found = yield from _scan_shortened(catalogue.shortened_to(n), *rows_for(n), budget)
        found = found if found and found.code.n == n else None
    return found and replace(found, words=None)


def recognise_frames(frames: Floats, budget: Budget | None = None, n: int | None = None) -> Steps:
    """The listed LDPC code whose words lie at one place in each row, which may hold more than them.

    Shortened codes are tried at about the length `n`, which is by default that of a row.
    """
    span, budget = frames.shape[1], budget or Budget()
    listed = dict.fromkeys([*catalogue.entries(), *catalogue.entries_of_length(span)])
    entries = [entry for entry in listed if entry.ldpc and entry.n <= min(span, LONGEST)]
    # Rows as long as whole words of a listed code hold those, cut at a fixed field that passed for a marker.
    whole = {entry.mother or entry for entry in entries if span % entry.n == 0}
    shortened = [entry for entry in catalogue.shortened_to(min(n or span, span)) if entry.mother not in whole]
    if not (entries or shortened) or len(frames) < FEWEST_FRAMES:
        return None
    rows = best_first(frames)[:PROVING_FRAMES]
    screen = Screen(rows[far_apart(rows > 0, span // IDLE_SHARE, SCREENED_FRAMES)] > 0)
    found = yield from _scan(entries, lambda n: (rows, screen), budget)
    found = found or (yield from _scan_shortened(shortened, rows, screen, budget))
    if not found:
        return None
    entry, words = catalogue.entry_named(found.code.name or ""), 1
    assert entry
    while earlier := best_offset(rows, entry, [found.offset - entry.n]):
        found, words = earlier, words + 1
    while best_offset(rows, entry, [found.offset + words * entry.n]):
        words += 1
    return replace(found, words=words)


def _scan(entries: Iterable[Entry], rows_for: Rows, budget: Budget) -> Steps:
    weak, length = [], 0
    for entry in sorted(entries, key=lambda entry: entry.n):
        if budget.exhausted:
            break
        if entry.n != length:
            yield None
            (rows, screen), length = rows_for(entry.n), entry.n
        budget.spend(ENTRY_WORK)
        scores = screen.by_light_checks(entry, budget)
        peak = int(np.argmax(scores))
        if scores[peak] >= STRONG_PEAK:
            if found := prove_peak(rows, screen, entry, peak, budget):
                return found
        elif scores[peak] >= least_peak(len(scores)):
            weak.append((float(scores[peak]), peak, entry))
    for _, peak, entry in sorted(weak, key=lambda candidate: -candidate[0])[:WEAK_PEAKS]:
        if budget.stop.is_set():
            break
        yield None
        rows, screen = rows_for(entry.n)
        if found := prove_peak(rows, screen, entry, peak, budget):
            return found
    return None


def _scan_shortened(entries: Iterable[Entry], rows: Floats, screen: Screen, budget: Budget) -> Steps:
    peaks = []
    for entry in entries:
        if budget.exhausted:
            break
        if entry.mother and entry.mother.n <= LONGEST:
            yield None
            scores = screen.by_light_checks(entry, budget)
            peaks.append((float(scores.max()), int(np.argmax(scores)), entry))
    candidates = []
    for score, peak, entry in sorted(peaks, key=lambda candidate: -candidate[0])[:SHORTENED_PEAKS]:
        if budget.stop.is_set() or score < least_peak(len(peaks) * (rows.shape[1] - entry.n + 1)):
            break
        yield None
        if candidate := best_shortening(screen, entry, screen.best_near(entry, peak, budget)[0], budget):
            candidates.append(candidate)
    best = max(candidates, key=lambda candidate: candidate.likelihood, default=None)
    if not best or not 0 <= best.offset <= rows.shape[1] - best.entry.n:
        return None
    if not leads_other_mothers(screen, best, budget):
        return None
    found = best_offset(rows, best.entry, screen.best_near(best.entry, best.offset, budget))
    return found and replace(found, notes=found.notes + best.notes)
