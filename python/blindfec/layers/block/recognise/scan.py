"""Try each listed code at each offset: a screen on hard bits first, then the proof on soft symbols."""

import math
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.codes import catalogue
from blindfec.codes.catalogue import Entry
from blindfec.layers.block.excerpts import MOST_SYMBOLS, Cleanliness, best_first, far_apart
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.recognise.proof import FEWEST_FRAMES, prove_code
from blindfec.layers.block.recognise.screen import SCREENED_FRAMES, Screen

LONGEST = 1 << 15  # the verdict on a longer code needs an elimination of minutes
PROVING_FRAMES = 1024
# Rows that differ in less than one part in this many are the same idle frame.
IDLE_SHARE = 25
# The share of the wrong codes that may pass the screen is below this.
SCREEN_LEAK = 0.02
# So many deviations are worth a proof before the other codes have had their turn.
PLAIN_PEAK = 10.0
FAINT_PEAKS = 8  # lower peaks that get a proof afterwards
ENTRY_WORK = 1e-3  # to make the light checks of one code
# The log-likelihood by which the best offset must lead, since a wrong one makes some checks false.
CLEAR_LEAD = 7.0

# For a length: rows that would each hold a word of it at one offset, and their screen.
Rows = Callable[[int], tuple[Floats, Screen]]
Steps = Generator[None, None, Finding | None]  # yields between slices of work


def recognise(
    stream: Floats, budget: Budget | None = None, n: int | None = None, longest: int = LONGEST
) -> Steps:
    """The listed LDPC code whose words lie back to back in the stream, from any offset."""
    listed = catalogue.entries_of_length(n) if n else catalogue.entries()
    longest = min(longest, (len(stream) + 1) // (FEWEST_FRAMES + 1))
    entries = [entry for entry in listed if entry.ldpc and entry.n <= longest]
    if not entries:
        return None
    cleanliness, bits = Cleanliness(stream), stream[:MOST_SYMBOLS] > 0

    def rows_for(n: int) -> tuple[Floats, Screen]:
        start = cleanliness.cleanest((SCREENED_FRAMES + 1) * n) // n * n
        soft, hard = (sliding_window_view(symbols[start:], 2 * n - 1)[::n] for symbols in (stream, bits))
        return soft[:PROVING_FRAMES], Screen(hard)

    found = yield from _scan(entries, rows_for, budget or Budget())
    return found and replace(found, words=None)


def recognise_frames(frames: Floats, budget: Budget | None = None) -> Steps:
    """The listed LDPC code whose words lie at one place in each row, which may hold more than them."""
    span = frames.shape[1]
    listed = dict.fromkeys([*catalogue.entries(), *catalogue.entries_of_length(span)])
    entries = {entry.name: entry for entry in listed if entry.ldpc and entry.n <= min(span, LONGEST)}
    if not entries or len(frames) < FEWEST_FRAMES:
        return None
    rows = best_first(frames)[:PROVING_FRAMES]
    screen = Screen(rows[far_apart(rows > 0, span // IDLE_SHARE, SCREENED_FRAMES)] > 0)
    found = yield from _scan(entries.values(), lambda n: (rows, screen), budget or Budget())
    if not found:
        return None
    entry, words = entries[found.code.name or ""], 1
    while earlier := _best_of(rows, entry, [found.offset - entry.n]):
        found, words = earlier, words + 1
    while _best_of(rows, entry, [found.offset + words * entry.n]):
        words += 1
    return replace(found, words=words)


def _scan(entries: Iterable[Entry], rows_for: Rows, budget: Budget) -> Steps:
    faint, length = [], 0
    for entry in sorted(entries, key=lambda entry: entry.n):
        if budget.exhausted:
            break
        if entry.n != length:
            yield None
            (rows, screen), length = rows_for(entry.n), entry.n
        budget.spend(ENTRY_WORK)
        scores = screen.by_light_checks(entry, budget)
        peak = int(np.argmax(scores))
        if scores[peak] >= PLAIN_PEAK:
            if found := _best_of(rows, entry, screen.best_near(entry, peak, budget)):
                return found
        elif scores[peak] >= math.sqrt(2 * math.log(len(scores) / SCREEN_LEAK)):
            faint.append((float(scores[peak]), peak, entry))
    for _, peak, entry in sorted(faint, key=lambda candidate: -candidate[0])[:FAINT_PEAKS]:
        if budget.stop.is_set():
            break
        yield None
        rows, screen = rows_for(entry.n)
        if found := _best_of(rows, entry, screen.best_near(entry, peak, budget)):
            return found
    return None


def _best_of(rows: Floats, entry: Entry, offsets: list[int]) -> Finding | None:
    """Of offsets that the screen could not tell apart, the one with the most evidence."""
    proven = []
    for offset in offsets:
        if 0 <= offset <= rows.shape[1] - entry.n and (
            proof := prove_code(rows[:, offset:][:, : entry.n], entry)
        ):
            proven.append((proof[0], replace(proof[1], offset=offset)))
        elif not proven:
            return None
    (most, best), *others = sorted(proven, key=lambda proof: -proof[0])
    return None if others and most - others[0][0] < CLEAR_LEAD else best
