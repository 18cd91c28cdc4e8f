"""Tell a marker outside a convolutional code from the coded form of fixed bits inside it."""

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Stream
from blindfec.layers.convolutional.checks import Check
from blindfec.layers.convolutional.polynomials import delays
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.tracker import find_markers

FEWEST_CHECKS = 7  # a marker outside the code obeys so many in a row once in 64 times
MOST_MARKERS = 128
BURST_SYMBOLS = 2048  # that are looked through for each marker, where it has no period


def runs_through_marker(check: Check, stride: int, context: Context) -> bool:
    """Whether the check, found in the frames behind a marker, holds across that marker too."""
    marker = next((layer for layer in context.outer if isinstance(layer, Marker)), None)
    if marker is None:
        return False
    taps = delays(check.places // (check.places & -check.places))
    if _holds(signs(marker.bits)[None], taps, stride):
        return True
    stream, span = context.received, max(taps)
    if not (marker is context.outer[-1] and isinstance(stream, Stream)):
        return False
    # A marker that is too short for the check is judged with the symbols around it.
    values = stream.values[: MOST_MARKERS * (marker.period or BURST_SYMBOLS)]
    places = find_markers(values, marker.bits, marker.period)[:, 0]
    places = places[(places >= span) & (places + len(marker.bits) + span <= len(values))]
    around = places[:, None] + np.arange(-span, len(marker.bits) + span)
    return len(places) > 0 and _holds(np.sign(values[around]), taps, stride)


def _holds(rows: Floats, taps: list[int], stride: int) -> bool:
    """Whether at some phase the sum of the taps has one value all along the rows, beyond chance."""
    count = max(0, rows.shape[1] - max(taps))
    sums = np.prod([rows[:, tap : tap + count] for tap in taps], axis=0).mean(axis=0)
    phases = [sums[phase::stride] for phase in range(stride) if len(sums[phase::stride]) >= FEWEST_CHECKS]
    least = min(0.5, len(rows) ** -0.5)
    return any(max(phase.min(), -phase.max()) > least for phase in phases)
