"""From a placed code to the layers that read it: polarity, scrambler, length and bit order, then the code."""

from collections import Counter
from dataclasses import replace

from blindfec.layers.base.layer import Context, Layer, Proposal
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.block.words.framing import spell_marker
from blindfec.layers.length.ends import explain_ends
from blindfec.layers.length.span import Span
from blindfec.layers.marker.finding import COMMON_MARKERS
from blindfec.layers.polarity import Inversion
from blindfec.layers.reed_solomon.blocks import decode
from blindfec.layers.reed_solomon.evidence import weigh_blocks
from blindfec.layers.reed_solomon.search.conventions import choose_pattern, choose_spelling
from blindfec.layers.reed_solomon.search.placement import Placement
from blindfec.layers.reed_solomon.search.windows import turned
from blindfec.layers.reed_solomon.words import SOFT_BITS
from blindfec.layers.scrambler.layer import AdditiveScrambler
from blindfec.layers.scrambler.sequences import NAMED
from blindfec.link.chain import Link

SHORTEST_FRAME_WORD = 128  # bits; shorter words that run on are a block code's, which joins them
OUTLIERS = 8  # one end in so many may be off by a symbol, as when the last one is zero


def propose(placed: Placement, frames: Frames, context: Context, naming_bits: float) -> Proposal | None:
    """None unless the frames bear the code out."""
    blocks = placed.decode(frames, context.budget)
    if weigh_blocks(placed.code, blocks, len(frames)) <= naming_bits:
        return None
    ends = {block.number: placed.start + len(block.bits) for block in blocks}
    size = _common([len(block.bits) for block in blocks], placed.code.row_bits)
    words = [block.bits for block in blocks if size in (None, len(block.bits))]
    placed, words, notes = choose_pattern(placed, words, not context.after("scrambler"), _may_invert(context))
    code, lowest_bit_first = choose_spelling(placed, words)
    before, after = _pattern_layers(placed, lowest_bit_first)
    cutting: tuple[Layer, ...] = (Span(placed.start),) if placed.start else ()
    tail = _common([len(frames.frames[number]) - end for number, end in ends.items()], code.row_bits)
    one_length = Link(context.outer).frame_bits[-1] or (not context.outer and len(set(frames.lengths)) == 1)
    if size and (count := _blocks_in_a_frame(placed, size, frames)) > 1:
        if size < SHORTEST_FRAME_WORD:
            return None
        code = replace(code, length=size // code.row_bits, blocks=count)
    elif not frames.open_ended and tail is not None and not (size and one_length):
        code = replace(code, tail=tail)
    elif (
        not one_length
        and (explained := explain_ends(Link(before).receive(frames), placed.start, ends))
        and not isinstance(explained[0][-1], Span)
    ):
        cutting, naming_bits = tuple(explained[0]), naming_bits + explained[1]
    elif size:
        code = replace(code, length=size // code.row_bits)
    elif not frames.open_ended:
        return None
    return Proposal((*before, *cutting, *after, code), naming_bits, tuple(notes))


def _common(values: list[int], slack: int) -> int | None:
    """The value that nearly all have, if the rest are within `slack` of it."""
    value, count = Counter(values).most_common(1)[0]
    close = all(abs(other - value) <= slack for other in values)
    return value if close and len(values) - count <= len(values) // OUTLIERS else None


def _pattern_layers(placed: Placement, lowest_bit_first: bool) -> tuple[tuple[Layer, ...], tuple[Layer, ...]]:
    """The layers before the frames are cut to the block, and those after."""
    sequence, skipped = placed.pattern.sequence, placed.origin - placed.start
    before: list[Layer] = [Inversion()] if placed.pattern.inverted else []
    after: list[Layer] = [LowestBitFirst()] if lowest_bit_first else []
    names = [name for name in NAMED if turned(name) == sequence]
    if sequence and skipped < 0:
        before.append(AdditiveScrambler(sequence, placed.origin))
    elif names and lowest_bit_first:
        after.append(AdditiveScrambler(names[0], skipped))
    elif sequence:
        after.insert(0, AdditiveScrambler(sequence, skipped))
    return tuple(before), tuple(after)


def _blocks_in_a_frame(placed: Placement, size: int, frames: Frames) -> int:
    """As many as the longest frame has room for, if a second block follows the first."""
    room = (int(frames.lengths.max()) - placed.start) // size
    if room < 2:
        return 1
    code = replace(placed.code, length=size // placed.code.row_bits)
    seconds = decode(code, replace(placed, start=placed.start + size).cut(frames), soft=False)
    return room if weigh_blocks(code, seconds, len(frames)) > SOFT_BITS else 1


def _may_invert(context: Context) -> bool:
    """A known marker has settled the polarity."""
    return not any(
        layer.kind == "hdlc"
        or (layer.kind == "marker" and layer.to_object()["bits"] in map(spell_marker, COMMON_MARKERS))
        for layer in context.outer
    )
