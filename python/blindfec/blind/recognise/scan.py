"""Try each listed code at each offset: a screen on hard bits first, then the proof on soft symbols."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.blind.excerpts import MOST_SYMBOLS, Stretches, best_first, far_apart
from blindfec.blind.finding import Finding
from blindfec.blind.recognise.proof import prove_code
from blindfec.blind.recognise.screen import SCREENED_FRAMES, Screen
from blindfec.budget import Budget
from blindfec.codes import catalogue
from blindfec.codes.catalogue import Entry
from blindfec.framing.symbols import Floats, cut

PROVING_FRAMES = 1024
# Rows that differ in less than one part in this many are the same idle frame.
IDLE_SHARE = 25
# The share of the wrong codes that may pass the screen is below this.
SCREEN_LEAK = 0.02
# So many deviations are worth a proof before the other codes have had their turn.
PLAIN_PEAK = 10.0
FAINT_PEAKS = 8

# Proves an entry at an offset of the screened rows.
Prover = Callable[[Entry, int], Finding | None]


def recognise(stream: Floats, budget: Budget | None = None, n: int | None = None) -> Finding | None:
    """The listed LDPC code whose words lie back to back in the stream, from any offset."""
    listed = catalogue.entries_of_length(n) if n else catalogue.entries()
    entries = [entry for entry in listed if entry.ldpc and 2 * entry.n - 1 <= len(stream)]
    if not entries:
        return None
    stretches, bits = Stretches(stream), stream[:MOST_SYMBOLS] > 0

    def start_of(n: int) -> int:
        return stretches.cleanest((SCREENED_FRAMES + 1) * n) // n * n

    def screen_for(n: int) -> Screen:
        return Screen(sliding_window_view(bits[start_of(n) :], 2 * n - 1)[::n])

    def prove(entry: Entry, offset: int) -> Finding | None:
        found = prove_code(cut(stream, entry.n, start_of(entry.n) + offset)[:PROVING_FRAMES], entry)
        return found and replace(found, offset=offset, words=None)

    return _scan(entries, screen_for, prove, budget or Budget())


def recognise_frames(frames: Floats, budget: Budget | None = None) -> Finding | None:
    """The listed LDPC code whose words lie at one place in each row, which may hold more than them."""
    span = frames.shape[1]
    listed = dict.fromkeys([*catalogue.entries(), *catalogue.entries_of_length(span)])
    entries = [entry for entry in listed if entry.ldpc and entry.n <= span]
    if not entries or not len(frames):
        return None
    rows = best_first(frames)[:PROVING_FRAMES]
    screen = Screen(rows[far_apart(rows > 0, span // IDLE_SHARE, SCREENED_FRAMES)] > 0)

    def prove(entry: Entry, offset: int) -> Finding | None:
        def at(place: int) -> Finding | None:
            return (
                prove_code(rows[:, place : place + entry.n], entry) if 0 <= place <= span - entry.n else None
            )

        found, words = at(offset), 1
        while found and (earlier := at(offset - entry.n)):
            found, offset, words = earlier, offset - entry.n, words + 1
        while found and at(offset + words * entry.n):
            words += 1
        return found and replace(found, offset=offset, words=words)

    return _scan(entries, lambda n: screen, prove, budget or Budget())


def _scan(
    entries: Iterable[Entry], screen_for: Callable[[int], Screen], prove: Prover, budget: Budget
) -> Finding | None:
    faint, length = [], 0
    for entry in sorted(entries, key=lambda entry: entry.n):
        if budget.exhausted:
            break
        if entry.n != length:
            screen, length = screen_for(entry.n), entry.n
        scores = screen.by_light_checks(entry, budget)
        peak = int(np.argmax(scores))
        if scores[peak] >= PLAIN_PEAK:
            if found := prove(entry, screen.best_near(entry, peak, budget)):
                return found
        elif scores[peak] >= math.sqrt(2 * math.log(len(scores) / SCREEN_LEAK)):
            faint.append((float(scores[peak]), peak, entry))
    for _, peak, entry in sorted(faint, key=lambda candidate: -candidate[0])[:FAINT_PEAKS]:
        if budget.stop.is_set():
            break
        if found := prove(entry, screen_for(entry.n).best_near(entry, peak, budget)):
            return found
    return None
