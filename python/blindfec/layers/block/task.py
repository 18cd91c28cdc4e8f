"""What the finder makes of a signal and of the layers around it: a stream to search, and for how long."""

import math
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from blindfec.channel.symbols import signs, spell
from blindfec.layers.base.hints import Hints
from blindfec.layers.base.layer import Context, frame_sizes, since_last_check
from blindfec.layers.base.signal import Frames, Signal, Stream, symbol_count
from blindfec.layers.block.candidates.syncs import given_sync, plain_sync
from blindfec.layers.block.frame_sync import BURST_MARGIN, MOST_MARKERS, SEPARATOR, FrameSync
from blindfec.layers.block.lengths.segments import LARGEST_SAMPLE
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.line_code import Differential
from blindfec.layers.marker.extents import burst_lengths
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.patterns import LONGEST_MARKER
from blindfec.layers.marker.periodic import fixed_columns
from blindfec.layers.polarity import Inversion

# More symbols allow more lengths and heavier checks, so the work that they repay grows faster than they do.
SYMBOLS_FOR_ONE_UNIT, GROWTH = 100_000, 1.5
LEAST_PATIENCE = 0.5
USUAL_LIMIT, MOST_EXTENSION = 120.0, 100.0  # a longer limit than the usual one extends the patience in step
INNER_SHARE = 0.25  # behind other layers, which are mostly wrong guesses
FEWEST_FOR_FIXED = 8  # frames, among which a column that varies shows it
FEWEST_SYMBOLS = 256  # behind other layers; too few for the evidence that a code needs
RANKED_SYMBOLS = 1 << 16
DECODED_SIGMA = 0.38  # gives 0.4% of errors, about the most that a Viterbi decoder leaves to an outer code
AMPLITUDE_SYMBOLS = 32  # at the start of a burst, which show its amplitude and noise


@dataclass(frozen=True)
class Task:
    """`raw` is for the capture itself, where the marker and the line code are searched too.

    `patience` is the work after which a search that gains nothing ends.
    """

    sync: FrameSync
    hints: Hints
    raw: bool
    patience: float


def is_raw(signal: Signal, context: Context) -> bool:
    return not context.outer and (isinstance(signal, Stream) or context.hints.aligned)


def task_for(signal: Signal, context: Context) -> Task | None:
    """None if there is nothing to search."""
    hints, limit = context.hints, min(context.budget.seconds, context.budget.work)
    patience = max(LEAST_PATIENCE, (symbol_count(signal) / SYMBOLS_FOR_ONE_UNIT) ** GROWTH)
    patience *= min(max(1.0, limit / USUAL_LIMIT), MOST_EXTENSION)
    if is_raw(signal, context):
        values = (signal if isinstance(signal, Stream) else signal.joined()).values
        sync = given_sync(values, hints) if hints.marker else plain_sync(values, hints)
        return Task(sync, hints, True, math.inf if hints.n else patience) if sync else None
    if symbol_count(signal) < FEWEST_SYMBOLS or context.after("block", "crc", "hdlc"):
        return None
    # A filter turns a block code into another, so the code alone cannot bear out a guess at one.
    if isinstance(signal, Stream) and not hints.layers_given and _is_filtered(context):
        return None
    if not hints.layers_given and _is_deinterleaved(context):
        return None
    if context.after("convolutional"):
        signal = _as_if_from_a_channel(signal)
    scrambler = None if context.after("scrambler") else hints.scrambler
    hints = Hints(hints.n, scrambler=scrambler, catalog=hints.catalog, resume=hints.resume)
    sync = plain_sync(signal.values, hints) if isinstance(signal, Stream) else _reframed(signal, hints)
    is_sure = context.hints.layers_given or frame_sizes(context.outer)[-1]  # frames at a period are no guess
    return Task(sync, hints, False, patience if is_sure else INNER_SHARE * patience)


def _as_if_from_a_channel(signal: Signal) -> Signal:
    """With the sizes, in their order, of a quiet Gaussian channel's symbols.

    A decoder's reliabilities vary widely where none is in doubt, and the engine would take that for noise.
    """
    from scipy.special import ndtri

    values = (signal.joined() if isinstance(signal, Frames) else signal).values
    levels, counts = np.unique(np.abs(values[:RANKED_SYMBOLS]), return_counts=True)
    ranks = (counts.cumsum() - counts / 2) / counts.sum()
    sizes = np.maximum(1 + DECODED_SIGMA * ndtri(ranks), ranks)
    return signal.mapped(
        lambda part: np.sign(part) * np.interp(np.abs(part), levels, sizes).astype(np.float32)
    )


def _is_filtered(context: Context) -> bool:
    """Whether the last layers hold a descrambler, or differential decoding twice."""
    outer = [layer for layer in context.outer if not isinstance(layer, Inversion)]
    filters = list(
        takewhile(lambda one: isinstance(one, Differential) or one.kind == "scrambler", outer[::-1])
    )
    return len(filters) > 1 or any(layer.kind == "scrambler" for layer in filters)


def _is_deinterleaved(context: Context) -> bool:
    """Whether an interleaver still awaits the code that it was proposed for.

    Any order of repetitive payload gives new relations, and a block code needs no order undone.
    """
    return any(layer.kind == "interleaver" for layer in since_last_check(context.outer))


def is_covered(context: Context) -> bool:
    """Whether the outer layers are ones that the search of the capture itself tries."""
    hints, outer = context.hints, [layer for layer in context.outer if not isinstance(layer, Inversion)]
    if hints.aligned or hints.layers_given:
        return not hints.layers_given
    outer = outer[1:] if outer and isinstance(outer[0], Differential) else outer
    if len(outer) == 1 and isinstance(outer[0], Marker):
        return bool(outer[0].period or hints.marker)  # a marker among a few bursts may be new to it
    return bool(context.outer) and not outer


def _reframed(frames: Frames, hints: Hints) -> FrameSync:
    """The frames as a stream again. The fixed bits before their latest possible start count as marker."""
    count = 1 + int(np.searchsorted(np.cumsum(frames.lengths), LARGEST_SAMPLE))
    frames = replace(frames, frames=frames.frames[: min(count, MOST_MARKERS)])
    head = min(max(frames.starts), LONGEST_MARKER - len(SEPARATOR), int(frames.lengths.min()))
    if head and len(frames.sure()) >= FEWEST_FOR_FIXED:
        head = int(np.append(fixed_columns(frames.sure().rows(head)), False).argmin())
    bits = SEPARATOR + spell(frames.rows(head).sum(axis=0) > 0)
    bodies, lengths = [frame.values[head:] for frame in frames], frames.lengths - head
    shared = int(lengths[0]) if not np.ptp(lengths) else None
    if frames.open_ended:
        lengths, shared = burst_lengths(bodies, frames.rows(AMPLITUDE_SYMBOLS))
        lengths = np.maximum(lengths, shared or 0)
        bodies = [body[: length + BURST_MARGIN] for body, length in zip(bodies, lengths, strict=True)]
    marker = signs(bits) * np.abs(frames.rows(AMPLITUDE_SYMBOLS)).mean()
    stream = np.concatenate([part for body in bodies for part in (marker, body)])
    period = len(bits) + shared if shared and not frames.open_ended else None
    base = Framing(0, period, marker=bits, scrambler=hints.scrambler)
    return FrameSync(stream, base, len(frames.starts) == 1, reframed=True, extents=(lengths, shared))
