"""Where frames end, and the layer that explains the ends which a code or CRC has shown."""

import math
from collections.abc import Mapping
from typing import get_args

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.base.layer import Layer
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.burst import BurstEnd, burst_end
from blindfec.layers.length.field import LengthField, Order, place_values
from blindfec.layers.length.span import Span

MOST_FRAMES = 256
FIELD_REACH = 128  # bits past the start within which a field is looked for
FIELD_WIDTHS = (8, 16, 12, 11, 10, 9, 7, 6)
LARGEST_EXTRA = 72  # bytes of header and parity that a field may leave uncounted
AGREEING_SHARE = 0.8
BURST_SLACK = 12  # symbols


def burst_ends(frames: Frames) -> Integers:
    """Where the signal of each frame gives way to noise, as an index into it."""
    return np.array([burst_end(frame.values) for frame in frames], np.int64)


def explain_ends(
    frames: Frames, start: int, ends: Mapping[int, int]
) -> tuple[tuple[Layer, ...], float] | None:
    """Layers that cut frames from `start` to their end, and the bits that naming them took.

    `ends` gives the end of some frames by their index. None if no one length, field or burst explains them.
    """
    indices = list(ends)[:MOST_FRAMES]
    if not indices:
        return None
    shown = Frames(tuple(frames.frames[index] for index in indices))
    sizes = np.array([ends[index] for index in indices]) - start
    values, counts = np.unique(sizes, return_counts=True)
    if len(values) == 1:
        return (_length_byte(shown, start, int(values[0])) or Span(start, int(values[0])),), 0.0
    if not (sizes % 8).any() and (found := _field(shown, start, sizes // 8)):
        return found
    if counts.max() >= AGREEING_SHARE * len(sizes):
        return (Span(start, int(values[counts.argmax()])),), 0.0
    trailers = burst_ends(shown) - start - sizes
    trailer = max(0, int(np.median(trailers)))
    if not (sizes % 8).any() and np.mean(np.abs(trailers - trailer) <= BURST_SLACK) >= AGREEING_SHARE:
        return (BurstEnd(start, trailer if trailer > 2 else 0),), math.log2(trailer + 2)
    return None


def _length_byte(frames: Frames, start: int, size: int) -> Layer | None:
    """A length byte before frames of one length, if it holds that length: later frames may have others."""
    if start < 8 or size % 8:
        return None
    extras = size // 8 - (frames.rows(8, start - 8) > 0) @ place_values(8, "highest-bit-first")
    extra = int(np.median(extras))
    fits = extra in (0, -1) and np.mean(extras == extra) >= AGREEING_SHARE
    return LengthField(start - 8, 8, start, extra) if fits else None


def _field(frames: Frames, start: int, counts: Integers) -> tuple[tuple[Layer, ...], float] | None:
    bits = (frames.rows(start + FIELD_REACH + max(FIELD_WIDTHS)) > 0).astype(np.int64)
    found, tried = [], 0
    for rank, width in enumerate(FIELD_WIDTHS):
        for order in get_args(Order)[: 3 if width == 16 else 2]:
            windows = np.lib.stride_tricks.sliding_window_view(bits, width, axis=1)[:, : start + FIELD_REACH]
            extras = counts[:, None] - windows @ place_values(width, order)
            usual = np.median(extras, axis=0).astype(np.int64)
            agreeing = np.count_nonzero(extras == usual, axis=0)
            tried += len(usual)
            for place in np.flatnonzero(
                (agreeing >= AGREEING_SHARE * len(counts)) & (abs(usual) <= LARGEST_EXTRA)
            ):
                if len(np.unique(counts[extras[:, place] == usual[place]])) > 1:
                    layer = LengthField(int(place), width, start, int(usual[place]), order)
                    found.append(
                        ((-agreeing[place], (place - start) % 8 != 0, rank, abs(usual[place])), layer)
                    )
    return ((min(found, key=lambda fit: fit[0])[1],), math.log2(tried)) if found else None
