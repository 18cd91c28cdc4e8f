"""Find an interleaved block whose first row is its marker, in a stream that has no other."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from blindfec.arrays import Floats
from blindfec.budget import Budget
from blindfec.channel.symbols import cut, spell, spread
from blindfec.layers.base.layer import Context, Proposal
from blindfec.layers.base.signal import Stream
from blindfec.layers.interleaver.blocks import BlockInterleaver
from blindfec.layers.interleaver.finding.fitting import ShapeFitter
from blindfec.layers.interleaver.finding.screens import (
    USUAL_WIDTH,
    WINDOWS,
    WORK_PER_ENTRY,
    Check,
    short_check,
)
from blindfec.layers.interleaver.spread_marker import SHORTEST, SpreadMarker
from blindfec.layers.length.span import Span

SAMPLE, PIECE = 1 << 17, 512
ROWS = range(24, WINDOWS // SHORTEST + 1)
MOST_COLUMNS = 256
SMOOTHED_COLUMNS = 12  # about the span of a check, which is the gap between two blocks
EDGE_HOLD = 0.33  # of the check's best, below which a block has ended
SLACK_COLUMNS = 8  # by which a block's rough edges may be out
LEAST_HOLD = 0.3  # of the check, in the usual row
MARKER_HOLD = 0.4  # of the usual row's, that the check may keep in the marker's
NAMING_BITS = 14.0  # rows and columns; the marker is learnt, and never counted as evidence


def find_spread_marker(stream: Stream, context: Context) -> Iterator[Proposal | None]:
    if len(stream) < WINDOWS or context.after("interleaver", "convolutional", "scrambler"):
        return
    values = stream.values[:SAMPLE]
    noise = np.convolve(spread(cut(values, PIECE)), np.ones(WINDOWS // PIECE), "valid")
    first = PIECE * int(noise.argmin())
    bits = (values[first : first + WINDOWS] > 0).view(np.uint8)
    if short_check(bits[None]):
        return
    context.budget.spend(2 * WORK_PER_ENTRY * (len(ROWS) << USUAL_WIDTH))
    hits = [(check, rows) for rows in ROWS if (check := short_check(cut(bits, rows).T))]  # type: ignore[arg-type]
    if not hits:
        return
    check, rows = max(hits)
    start, end = _extent(values, first, rows, check)
    start, columns = max(0, start - SLACK_COLUMNS * rows), round((end - start) / rows)
    if not SHORTEST <= columns <= MOST_COLUMNS:
        return
    fitter = ShapeFitter(values[None, start : end + SLACK_COLUMNS * rows], check, context.budget)
    places = range(0, 2 * SLACK_COLUMNS * rows, rows // 2)
    sizes = range(columns - SLACK_COLUMNS, columns + SLACK_COLUMNS + 1)
    fit = yield from fitter.best_block(rows, product(places, sizes))
    if fit:
        columns = len(fit.shape.order()) // rows
        fit = yield from fitter.best_block(
            rows, product(range(max(0, fit.start - rows), fit.start + rows), [columns])
        )
    if fit and columns >= SHORTEST:
        yield _with_marker(stream, start + fit.start, BlockInterleaver(rows, columns), check, context.budget)


def _syndromes(values: Floats, taps: tuple[int, ...], stride: int) -> Floats:
    count = len(values) - taps[-1] * stride
    return np.prod([np.sign(values[tap * stride :][:count]) for tap in taps], axis=0)


def _extent(values: Floats, first: int, rows: int, check: Check) -> tuple[int, int]:
    """Roughly, the block in which the check holds best among the windows from `first`."""
    width = SMOOTHED_COLUMNS * rows
    sums = np.pad(_syndromes(values, check.taps, rows), width).cumsum()
    means = (sums[width:] - sums[:-width])[width // 2 :]
    means *= np.sign(means[first : first + WINDOWS].sum())
    peak = first + int(means[first : first + WINDOWS].argmax())
    low = np.flatnonzero(means < EDGE_HOLD * means[peak])
    start, end = low[low < peak].max(initial=0), low[low > peak].min(initial=len(means))
    return int(start), int(end) + check.taps[-1] * rows


def _with_marker(
    stream: Stream, start: int, shape: BlockInterleaver, check: Check, budget: Budget
) -> Proposal | None:
    """A start that is a few symbols out fits almost as well, but shows by which row is uncoded."""
    places = start - shape.rows // 2 + np.arange(shape.rows)[:, None] + shape.rows * np.arange(shape.columns)
    if places.min() < 0 or places.max() >= len(stream):
        return None
    syndromes = np.array([_syndromes(row, check.taps, 1) for row in stream.values[places]])
    holds = np.maximum(*(np.abs(syndromes[:, phase::2].mean(axis=1)) for phase in (0, 1)))
    near = slice(shape.rows // 2 - 4, shape.rows // 2 + 5)
    if np.median(holds) < LEAST_HOLD or np.quantile(holds, 0.1) < MARKER_HOLD * np.median(holds):
        return None
    uncoded = np.flatnonzero(holds[near] < max(MARKER_HOLD * np.median(holds), holds[near].min() + 1e-6))
    marker = SpreadMarker(spell(stream.values[places[near][uncoded[0]]] > 0), shape.rows)
    frames = marker.receive(stream.mapped(lambda values: values[: 8 * SAMPLE])).rows(marker.length)  # type: ignore[union-attr]
    budget.spend(1e-8 * min(len(stream), 8 * SAMPLE))
    if not len(frames) or len(frames) < min(len(stream), 8 * SAMPLE) / marker.length / 50:
        return None  # a row of data, which no other frame repeats
    marker = SpreadMarker(spell(frames[:, :: shape.rows].sum(axis=0) > 0), shape.rows)
    return Proposal((marker, shape, Span(shape.columns)), NAMING_BITS, screened=True)
