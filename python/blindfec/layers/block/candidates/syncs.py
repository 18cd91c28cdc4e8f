"""The ways in which a stream may be framed, likeliest first."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import signs, spell, undo_differential
from blindfec.layers.base.hints import Hints
from blindfec.layers.block.candidate import Candidate
from blindfec.layers.block.frame_sync import FrameSync
from blindfec.layers.block.words.alignment import align
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.bursts import find_burst_marker
from blindfec.layers.marker.patterns import inverse
from blindfec.layers.marker.periodic import FoundMarker, find_periodic_marker, known_or_whole
from blindfec.layers.marker.periods import SAMPLE, find_periods, marker_period
from blindfec.layers.marker.tracker import find_markers

# A differential encoder leaves each marker in either polarity, where a receiver flips only now and then.
FREQUENT_FLIPS = 0.25
QUICK_SAMPLE, QUICK_FRAMES = 1 << 18, 48  # symbols, and frames of a given length, in which most markers show
# Each size is taken twice. A quick search needs about so many words, and long words need the larger size.
EXCERPT_WORDS, EXCERPT_SYMBOLS = 256, (1 << 16, 1 << 18)
WORK_A_SYMBOL = 1.5e-7  # of an autocorrelation


def plain_sync(stream: Floats, hints: Hints, differential: bool = False) -> FrameSync:
    """Words back to back, with no marker."""
    base = Framing(0, None, hints.offset or 0, inverted=hints.invert, differential=differential)
    return FrameSync(stream, replace(base, scrambler=hints.scrambler))


def excerpts_of(sync: FrameSync, hints: Hints) -> list[FrameSync]:
    """Parts of a stream with no marker. Slips hide the words in the whole, but some part may hold none."""
    length, sizes = len(sync.stream), [EXCERPT_WORDS * hints.n] * 2 if hints.n else EXCERPT_SYMBOLS
    parts = [size for size in sizes for _ in range(2) if 2 * size <= length]
    starts = [(length - size) * index // (len(parts) - 1) for index, size in enumerate(parts)]
    return [
        FrameSync(sync.stream[start : start + size], sync.base, origin=start)
        for start, size in zip(starts, parts, strict=True)
    ]


def given_sync(stream: Floats, hints: Hints) -> FrameSync | None:
    """The stream as the user's marker divides it. None if the marker is not there."""
    assert hints.marker
    sample = stream[: 4 * SAMPLE]
    readings = []
    for differential in (False, True):
        places = find_markers(undo_differential(sample) if differential else sample, hints.marker)[:, 0]
        period = marker_period(places)
        readings.append((period is not None, len(places) / (1 + differential), period, differential))
        if period:
            break
    _, count, period, differential = max(readings, key=lambda reading: reading[:2])
    if period and period <= len(hints.marker):
        period = None
    sync = _marked(stream, hints, FoundMarker(hints.marker, period, exact=True), differential)
    return sync if count and len(sync.markers) else None


def found_syncs(stream: Floats, hints: Hints, budget: Budget) -> tuple[list[FrameSync], list[int]]:
    """The guesses that have a marker, and the periods at which the stream resembles itself."""
    # A marker shows in a few dozen frames. More are needed only for long periods and faint fields.
    sample = stream[: max(QUICK_SAMPLE // 2, QUICK_FRAMES * hints.n) if hints.n else SAMPLE]
    for size in sorted({min(QUICK_SAMPLE, len(sample)), len(sample)}):
        budget.spend(WORK_A_SYMBOL * size)
        periods = find_periods(sample[:size])
        if marker := find_periodic_marker(sample, periods):
            break
    if marker:
        raw = _marked(stream, hints, marker, False)
        changes = None if marker.exact else as_differential(raw)
        flips = np.count_nonzero(np.diff(raw.markers[:, 1])) > FREQUENT_FLIPS * len(raw.markers)
        if changes and (changes.exact or flips or changes.base.period != marker.period):
            return [changes], periods
        return [raw] * bool(len(raw.markers)), periods
    # Random polarity hides a marker from the autocorrelation, but its changes of level stay.
    undone = undo_differential(sample[: 4 * QUICK_SAMPLE])
    budget.spend(2 * WORK_A_SYMBOL * len(undone))
    change_periods = find_periods(undone)
    periods = list(dict.fromkeys(periods + change_periods))
    if marker := find_periodic_marker(undone, change_periods):
        return [_undecided(stream, hints, marker)], periods
    marker = find_burst_marker(sample)
    if not marker:
        return [], periods
    raw = _marked(stream, hints, marker, False)
    if not marker.exact and any(_on_grid(raw, period) for period in [*periods[:1], hints.n] if period):
        return [], periods  # a payload that recurs in an unbroken run of words
    # Frequent slips can hide a period from the search above, but not from the markers themselves.
    if (period := marker_period(raw.markers[:, 0])) and period > len(marker.bits):
        raw = _marked(stream, hints, replace(marker, period=period), False)
    changes = None if marker.exact else as_differential(raw)
    return [changes if changes and changes.exact else raw] * bool(len(raw.markers)), periods


def first_guess(sync: FrameSync, hints: Hints) -> Candidate | None:
    """Words of the given length from the first possible start, or one word that fills its payload."""
    n, base = hints.n or sync.payload, sync.base
    if not n or n < 2:
        return None
    start = 0
    if base.marker and hints.offset is not None:
        start = hints.offset - int(sync.markers[0, 0]) - sync.marker_size
        start = start % base.period if base.period else max(start, 0)
        n = hints.n or n - start
    elif base.period and sync.payload:
        start = min(0, sync.payload - n)
    elif hints.resume and hints.offset is None and not base.marker:
        start = align(sync.stream, hints.resume, sync.framing(n, 0)).offset
    return Candidate(sync, n, start, hints.resume) if n > 1 and sync.fits(n, start) else None


def as_differential(sync: FrameSync) -> FrameSync | None:
    """The same stream and marker, read as changes of level."""
    if sync.reframed:
        return None
    base = replace(sync.base, differential=True)
    if not base.marker:
        return FrameSync(sync.stream, base, origin=sync.origin)
    if len(base.marker) <= 8:
        return None
    marker = known_or_whole(spell(undo_differential(signs(base.marker))[1:] > 0), base.period)
    # The levels may take several frames to come back to the same polarity.
    period = base.period and marker_period(find_markers(undo_differential(sync.symbols), marker.bits)[:, 0])
    base = replace(base, marker=marker.bits, period=period or base.period)
    changes = FrameSync(sync.stream, base, marker.exact)
    return changes if len(changes.markers) else None


def _undecided(stream: Floats, hints: Hints, changes: FoundMarker) -> FrameSync:
    """A marker seen only in the changes of level: differential, unless the levels spell a known one."""
    levels = spell(np.cumsum(signs("0" + changes.bits) > 0) & 1)
    plain = known_or_whole(levels, changes.period)
    if plain.exact and not changes.exact:
        return _marked(stream, hints, plain, False)
    return _marked(stream, hints, changes, True)


def _marked(stream: Floats, hints: Hints, marker: FoundMarker, differential: bool) -> FrameSync:
    bits = inverse(marker.bits) if hints.invert and not marker.exact and not differential else marker.bits
    base = Framing(0, marker.period, marker=bits, differential=differential, scrambler=hints.scrambler)
    return FrameSync(stream, base, marker.exact)


def _on_grid(sync: FrameSync, period: int) -> bool:
    phases = sync.markers[:, 0] % period
    return len(phases) > 2 and np.bincount(phases).max() > 0.8 * len(phases)
