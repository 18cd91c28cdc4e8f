"""Find a Reed-Solomon block in a stream that has a period, and let the code say which field is the marker.

A few frames of quiet telemetry share many runs of bits, and nothing in the runs tells which opens the frame.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.arrays import Bits
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.periods import find_periods
from blindfec.layers.reed_solomon.search.in_frames import corrected_hits, find_in_frames
from blindfec.layers.reed_solomon.search.kernels import DEEPEST_WALL
from blindfec.layers.reed_solomon.search.placement import likely_starts, placed_code
from blindfec.layers.reed_solomon.search.plan import SYMBOL_WORK, Trial
from blindfec.layers.reed_solomon.search.runs import RunFamily
from blindfec.layers.reed_solomon.search.sampling import LONGEST_BLOCK, LONGEST_HEADER
from blindfec.layers.reed_solomon.search.windows import EndRange, SampledFrame, Windows, either_polarity

SAMPLE, PERIOD_WORK = 1 << 17, 1.5e-7  # symbols, and the work for each
SHORTEST_PERIOD = 256
# Every third start and end is tried, which misses each by a symbol at most. A block nearly fills a period.
STRIDE = 3
END_RANGE = EndRange(-9, 0, STRIDE)
PERIODS_SCREENED, PERIODS_COMPARED = 2, 8
SHORTEST_MARKER, LONGEST_MARKER, LEAST_LEAD = 16, 32, 8


def find_in_stream(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    sample = stream.values[:SAMPLE]
    context.budget.spend(PERIOD_WORK * len(sample))
    period = next(iter(find_periods(sample)), 0)
    yield None
    if not SHORTEST_PERIOD <= period <= LONGEST_BLOCK:
        return
    bits = (sample > 0).view(np.uint8)
    for trial in _trials(bits, period, context.hints.catalog):
        for row, word, _ in corrected_hits(trial, context.budget):
            if word:
                guess = placed_code(word.facts, trial.windows.depth * word.depth, *trial.windows.at(row))
                starts, _ = likely_starts(guess, word, bits, ())
                if marker := _marker(bits, period, int(np.median(starts))):
                    yield from _behind(marker, stream, context)
                return
        yield None


def _trials(bits: Bits, period: int, catalog: bool) -> Iterator[Trial]:
    """A word with the usual roots, from each bit phase and every third symbol of the first periods."""
    depth = max(1, -(-(period - LONGEST_HEADER) // (8 * 255)))
    source, patterns = SampledFrame(bits[: (PERIODS_SCREENED + 2) * period], 0, 0), either_polarity((None,))
    families = [RunFamily(8, family, DEEPEST_WALL) for family in ("standard", "from one")[not catalog :]]
    for first in range(0, PERIODS_SCREENED * period, period):
        for runs in families:
            for phase in range(first, first + 8):
                starts = np.arange(phase, first + period, 8 * depth * STRIDE)
                windows = Windows(source, 8, depth, starts, patterns, None, END_RANGE, period)
                row_work = SYMBOL_WORK * period / (8 * depth) + runs.work * (1 - END_RANGE.before // STRIDE)
                yield Trial(windows, runs, 0.0, len(starts) * len(patterns) * row_work)


def _marker(bits: Bits, period: int, start: int) -> Marker | None:
    """The first run of fixed bits about the block's start, before or within it. A long one is best."""
    first = (start - LONGEST_MARKER) % period
    count = min((len(bits) - first - LONGEST_HEADER) // period + 1, PERIODS_COMPARED)
    rows = bits[first + period * np.arange(count)[:, None] + np.arange(LONGEST_HEADER)]
    ones = rows.sum(axis=0)
    # One frame in eight may have an error there.
    text = "".join(np.where(ones <= count // 8, "0", np.where(ones >= count - count // 8, "1", " ")))
    runs = [
        run
        for run in re.finditer(f"[01]{{{SHORTEST_MARKER},}}", text)
        if len(set(run[0][:LONGEST_MARKER])) > 1
    ]
    runs.sort(key=lambda run: (len(run[0]) < LONGEST_MARKER, run.start()))
    piece = runs[0][0][:LONGEST_MARKER] if runs else ""
    return Marker(piece, period, len(piece) - LEAST_LEAD) if piece else None


def _behind(marker: Marker, stream: Stream, context: Context) -> Iterator[Proposal | None]:
    frames = marker.receive(replace(stream, values=stream.values[: PERIODS_COMPARED * SAMPLE]))
    assert isinstance(frames, Frames)
    for found in find_in_frames(frames, replace(context, outer=(*context.outer, marker))):
        yield found and replace(
            found, layers=(marker, *found.layers), naming_bits=found.naming_bits + len(marker.bits)
        )
