"""The evidence for a marker."""

import math

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.layers.base.evidence import log2_choose
from blindfec.layers.base.shift_registers import linear_complexity
from blindfec.layers.base.signal import Frames, Stream
from blindfec.layers.marker.receiver import PREAMBLE
from blindfec.layers.marker.tracker import evidence

WEIGHED_MARKERS = 512


def marker_evidence(bits: str, period: int | None, overlap: int, received: Stream, frames: Frames) -> float:
    """The bits of each marker beyond what it takes to say where it is."""
    pattern, lead = signs(bits), len(bits) - overlap
    values = np.require(received.values, np.float32, ["C", "W"])
    places = [round((frame.place - received.origin) / received.step) - lead for frame in frames]
    # A piece of a tone or of a shift register's sequence is predicted by that rule, wherever it lies.
    most = min(len(pattern), 2 * linear_complexity((pattern > 0).view(np.uint8)) + 2)
    gains = []
    for place, before in zip(places[:WEIGHED_MARKERS], [None, *places], strict=False):
        seen = abs(evidence(values, max(0, place), pattern)) * most / len(pattern)
        in_step = before is not None and place - before == period
        gains.append(seen - 1 - (0 if in_step else _placing_bits(values, place, len(places))))
    return float(np.clip(gains, 0, None).sum()) - log2_choose(len(gains), sum(gain > 0 for gain in gains))


def _placing_bits(values: Floats, place: int, count: int) -> float:
    """A preamble says where to look, so a marker behind one is cheap to place."""
    start = place - len(PREAMBLE)
    preamble = abs(evidence(values, start, PREAMBLE)) if start >= 0 else 0
    return max(3.0, math.log2(math.e * len(values) / count) - max(0, preamble - 2))
