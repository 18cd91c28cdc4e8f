"""How likely each place, pattern and shape of a word is, before any frame is looked at.

All priors are in bits: 1 is a half of all links, 5 one in 32.
"""

from typing import NamedTuple

import numpy as np

from blindfec.arrays import Integers
from blindfec.layers.base.layer import Context
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.search.sampling import LONGEST_HEADER
from blindfec.layers.reed_solomon.search.windows import (
    EndRange,
    Pattern,
    SampledFrame,
    either_polarity,
    named_sequences,
)

# The bits of a symbol and the interleaver's depth.
SHAPE_BITS = {(8, 1): 0.5, (8, 2): 3.5, (8, 4): 4.0, (8, 3): 5.5, (8, 5): 5.0, (8, 8): 5.5}
SHAPE_BITS |= {(8, depth): 8.0 for depth in (6, 7, 10, 12, 16)} | {(m, 1): 7.0 for m in (4, 5, 6, 7)}
FITTING_DEPTH_BITS = 2.0  # for the least depth that holds a long frame
# A word ends where its frame seems to, a little before a trailer or after a weak tail, or anywhere. To try
# every ninth end is enough where the code has four errors to spare.
END_RANGES = (EndRange(0, 0), EndRange(-8, 2), EndRange(-255, 255), EndRange(-255, 255, stride=9))
SEEN_END_BITS, HIDDEN_END_BITS = (1.0, 2.5, 4.0, 2.5), (3.0, 4.0, 1.5, 0.0)
SECOND_SCRAMBLER_BITS = 4.0


class PatternGroup(NamedTuple):
    """Patterns that are tried together, and their prior. A sequence starts at `origin`, or with the word."""

    patterns: tuple[Pattern, ...]
    origin: int | None
    bits: float


def end_range_bits(source: SampledFrame, frames: Frames) -> tuple[float, ...]:
    return HIDDEN_END_BITS if _is_end_hidden(source, frames) else SEEN_END_BITS


def shapes(source: SampledFrame, frames: Frames) -> dict[tuple[int, int], float]:
    size = source.end - frames.starts[0]
    fitting = {
        (m, depth): bits for (m, depth), bits in SHAPE_BITS.items() if len(source.bits) >= 8 * m * depth
    }
    depth = -(-(size - LONGEST_HEADER) // (8 * 255))
    if depth > 1 and not _is_end_hidden(source, frames):
        fitting[8, depth] = FITTING_DEPTH_BITS
    return fitting


def start_groups(frames: Frames) -> list[tuple[Integers, float]]:
    """The likeliest start, then those past a length field, past a longer header, and at any bit."""
    first, groups, seen = frames.starts[0], [], set[int]()
    near = [*frames.starts[1:8], *range(first + 8, first + 33, 8)]
    if not frames.open_ended:
        near.append(first + (len(frames.frames[0]) - first) % 8)
    far = range(first, first + LONGEST_HEADER + 1, 8)
    anywhere = range(max(0, min(frames.starts) - 32), min(max(frames.starts), first + LONGEST_HEADER) + 41)
    for starts, bits in (([first], 1.0), (near, 2.0), (far, 3.5), (anywhere, 3.5)):
        if fresh := sorted(set(starts) - seen):
            groups.append((np.array(fresh, np.int64), bits))
            seen.update(fresh)
    return groups


def pattern_groups(source: SampledFrame, frames: Frames, context: Context) -> list[PatternGroup]:
    """No scrambler, the CCSDS one, another, and one that starts with a header. A difference has none."""
    if source.partner is not None:
        return [PatternGroup((Pattern(),), None, 0.0)]
    usual, others = either_polarity(named_sequences()[:1]), either_polarity(named_sequences()[1:])
    again = SECOND_SCRAMBLER_BITS * context.after("scrambler")
    return [
        PatternGroup(either_polarity((None,)), None, 1.0),
        PatternGroup(usual, None, 1.5 + again),
        PatternGroup(others, None, 3.5 + again),
        PatternGroup(usual + others, frames.starts[0], 5.0 + again),
    ]


def _is_end_hidden(source: SampledFrame, frames: Frames) -> bool:
    """Hard bits, idle fill and noise as strong as the signal all leave the magnitudes as they were."""
    return frames.open_ended and source.end >= len(source.bits) - LONGEST_HEADER
