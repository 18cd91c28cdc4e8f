"""The few frames, and differences of frames, that are worth screening."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np

from blindfec.arrays import Floats
from blindfec.layers.base.signal import Frames
from blindfec.layers.length.ends import burst_ends
from blindfec.layers.reed_solomon.search.windows import SampledFrame
from blindfec.layers.reed_solomon.words import error_chances

LONGEST_HEADER = 256  # bits
SHORTEST_FRAME, LONGEST_BLOCK = 48, 8 * 255 * 16
FRAMES_RANKED, FRAMES_SCREENED, DIFFERENCES_SCREENED = 64, 6, 3
FRAMES_COMPARED, COMPARED_BITS = 256, 1 << 18
# Priors in bits: that the best frame is the one to show the code, and that only a difference can.
FIRST_FRAME_BITS, DIFFERENCE_BITS = 0.7, 4.0
SAME_END = 12  # bits by which the estimated ends of frames of one length may differ


def sample_of(frames: Frames) -> Frames:
    """Frames from the whole capture, of which the rest of the search sees no more."""
    usable = [frame for frame in frames.sure() if len(frame) >= frames.starts[0] + SHORTEST_FRAME]
    chosen = set(range(0, len(usable), -(-len(usable) // FRAMES_RANKED) or 1))
    if not frames.open_ended and len(usable) > FRAMES_RANKED:
        # Near the code's limit, only the best of hundreds have so few errors that the roots show.
        count = COMPARED_BITS // len(usable[0])
        errors = [_likely_errors(frame.values) for frame in usable[: min(count, FRAMES_COMPARED)]]
        chosen.update(np.argsort(errors, kind="stable")[:FRAMES_SCREENED].tolist())
    return replace(frames, frames=tuple(usable[index] for index in sorted(chosen)))


def choose_frames(frames: Frames) -> list[tuple[SampledFrame, float]]:
    """The frames that look cleanest, each with its prior in bits."""
    ends = (burst_ends(frames) if frames.open_ended else frames.lengths).clip(max=LONGEST_BLOCK).tolist()
    # An end that leaves no room for a word was misjudged.
    ends = [
        end if end >= frames.starts[0] + SHORTEST_FRAME else min(len(frame), LONGEST_BLOCK + LONGEST_HEADER)
        for frame, end in zip(frames, ends, strict=True)
    ]
    errors = [_likely_errors(frame.values[:end]) for frame, end in zip(frames, ends, strict=True)]
    distinct: dict[bytes, SampledFrame] = {}
    for number in np.argsort(errors, kind="stable").tolist():
        bits = frames.frames[number].bits[: LONGEST_BLOCK + LONGEST_HEADER]
        distinct.setdefault(bits[: ends[number]].tobytes(), SampledFrame(bits, ends[number], number))
    ranked = list(distinct.values())
    # The very best may be alike, and all idle frames. So the later ones are spread over the better half.
    stride = max(1, len(ranked) // (2 * FRAMES_SCREENED))
    singles = (ranked[:3] + ranked[3::stride])[:FRAMES_SCREENED]
    pairs = sorted(combinations(range(min(len(ranked), 16)), 2), key=sum)
    alike = [(ranked[a], ranked[b]) for a, b in pairs if abs(ranked[a].end - ranked[b].end) <= SAME_END]
    differences = [_difference(*pair) for pair in alike[::3][:DIFFERENCES_SCREENED]]
    return [
        (source, first + 1.5 * math.log2(rank))
        for sources, first in ((singles, FIRST_FRAME_BITS), (differences, DIFFERENCE_BITS))
        for rank, source in enumerate(sources, 1)
    ]


def _likely_errors(values: Floats) -> float:
    sizes = np.abs(values)
    return float(error_chances(sizes).mean()) if len(sizes) >= SHORTEST_FRAME and sizes.any() else math.inf


def _difference(one: SampledFrame, other: SampledFrame) -> SampledFrame:
    size = min(len(one.bits), len(other.bits))
    return SampledFrame(
        one.bits[:size] ^ other.bits[:size], min(one.end, other.end), one.number, other.number
    )
