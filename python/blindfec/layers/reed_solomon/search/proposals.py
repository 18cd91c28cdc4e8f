"""From a placed code to the layers that read it: polarity, scrambler, length and bit order, then the code."""

from collections import Counter
from dataclasses import replace

import numpy as np

from blindfec.channel.symbols import signs, spell
from blindfec.layers.base.layer import Context, Layer, Proposal, frame_sizes
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import LowestBitFirst, turn_bytes
from blindfec.layers.length.burst import BurstEnd
from blindfec.layers.length.ends import AGREEING_SHARE, explain_ends
from blindfec.layers.length.span import Span
from blindfec.layers.marker.layer import Marker
from blindfec.layers.marker.patterns import COMMON_MARKERS
from blindfec.layers.polarity import Inversion
from blindfec.layers.reed_solomon.decoding import decode
from blindfec.layers.reed_solomon.evidence import weigh_blocks
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.reed_solomon.search.conventions import choose_parameters, choose_pattern
from blindfec.layers.reed_solomon.search.placement import PlacedCode
from blindfec.layers.reed_solomon.search.windows import in_other_bit_order
from blindfec.layers.reed_solomon.words import SOFT_BITS
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.sequences import NAMED

SHORTEST_FRAME_WORD = 128  # bits; shorter words that run on are a block code's, which joins them
OUTLIERS = 8  # one end in so many may be off by a symbol, as when the last one is zero


def propose(placed: PlacedCode, frames: Frames, context: Context, naming_bits: float) -> Proposal | None:
    """None unless the frames bear the code out."""
    blocks = placed.decode(frames, context.budget)
    if weigh_blocks(placed.code, blocks, len(frames)) <= naming_bits:
        return None
    ends = {block.number: placed.start + len(block.bits) for block in blocks}
    size = _common([len(block.bits) for block in blocks], placed.code.row_bits)
    words = [block.bits for block in blocks if size in (None, len(block.bits))]
    placed, words, notes = choose_pattern(placed, words, not context.after("scrambler"), _may_invert(context))
    code, lowest_bit_first, order_notes = choose_parameters(placed, words)
    if placed.start < 0:
        header = signs(np.mean([word[: -placed.start] for word in words], axis=0) > 0.5)
        is_turned = lowest_bit_first != placed.lowest_bit_first
        code = replace(code, header=spell((turn_bytes(header) if is_turned else header) > 0))
    before, after = _pattern_layers(placed, lowest_bit_first)
    fitted = _fit_length(code, placed, size, ends, frames, before, context)
    if not fitted:
        return None
    code, cutting, length_bits = fitted
    layers = (*before, *cutting, *after, code)
    return Proposal(layers, naming_bits + length_bits, (*notes, *order_notes))


def _fit_length(
    code: ReedSolomon,
    placed: PlacedCode,
    size: int | None,
    ends: dict[int, int],
    frames: Frames,
    before: tuple[Layer, ...],
    context: Context,
) -> tuple[ReedSolomon, tuple[Layer, ...], float] | None:
    """The code with its length, the layers that cut frames to it, and the bits that name those."""
    start = max(0, placed.start)
    skip = (Span(start),) if start else ()
    tails = Counter(len(frames.frames[number]) - end for number, end in ends.items())
    tail, agreeing = tails.most_common(1)[0]
    one_length = frame_sizes(context.outer)[-1] or (not context.outer and len(set(frames.lengths)) == 1)
    if size and (count := _blocks_in_a_frame(placed, size, frames)) > 1:
        repeated = replace(code, length=size // code.row_bits, blocks=count)
        return (repeated, skip, 0.0) if size >= SHORTEST_FRAME_WORD else None
    if not frames.open_ended and agreeing >= AGREEING_SHARE * len(ends) and not (size and one_length):
        return replace(code, tail=tail), skip, 0.0
    for layer in before:
        frames = layer.receive_frames(frames)
    explained = None if size and one_length else explain_ends(frames, start, ends)
    if explained and not isinstance(explained[0][-1], Span | BurstEnd):
        return code, *explained
    if size:
        is_whole = not frames.open_ended and tail == 0
        cutting = skip if is_whole else (Span(start, size - len(code.header)),)
        return replace(code, length=size // code.row_bits), cutting, 0.0
    # The code finds an end more surely than the magnitudes do.
    return (code if frames.open_ended else replace(code, tail=tail)), skip, 0.0


def _common(values: list[int], slack: int) -> int | None:
    """The value that nearly all have, if the rest are within `slack` of it."""
    value, count = Counter(values).most_common(1)[0]
    close = all(abs(other - value) <= slack for other in values)
    return value if close and len(values) - count <= len(values) // OUTLIERS else None


def _pattern_layers(
    placed: PlacedCode, lowest_bit_first: bool
) -> tuple[tuple[Layer, ...], tuple[Layer, ...]]:
    """The layers before the frames are cut to the block, and those after."""
    sequence, skipped = placed.pattern.sequence, placed.origin - max(0, placed.start)
    before: list[Layer] = [Inversion()] if placed.pattern.inverted else []
    after: list[Layer] = [LowestBitFirst()] if lowest_bit_first else []
    names = [name for name in NAMED if in_other_bit_order(name) == sequence]
    if sequence and skipped < 0:
        before.append(AdditiveScrambler(sequence, placed.origin))
    elif names and lowest_bit_first:
        after.append(AdditiveScrambler(names[0], skipped))
    elif sequence:
        after.insert(0, AdditiveScrambler(sequence, skipped))
    return tuple(before), tuple(after)


def _blocks_in_a_frame(placed: PlacedCode, size: int, frames: Frames) -> int:
    """As many as the longest frame has room for, if a second block follows the first."""
    room = (int(frames.lengths.max()) - placed.start) // size
    if room < 2 or placed.start < 0:
        return 1
    code = replace(placed.code, length=size // placed.code.row_bits)
    seconds = decode(code, replace(placed, start=placed.start + size).cut(frames), soft=False)
    return room if weigh_blocks(code, seconds, len(frames)) > SOFT_BITS else 1


def _may_invert(context: Context) -> bool:
    """False where HDLC or a common marker has settled the polarity."""
    return not any(
        layer.kind == "hdlc" or (isinstance(layer, Marker) and layer.bits in COMMON_MARKERS)
        for layer in context.outer
    )
