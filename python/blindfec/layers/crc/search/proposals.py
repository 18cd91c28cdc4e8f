"""From a check value that fits some frames to a proposal: the layers that cut the frames, and the check."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from blindfec.arrays import Integers
from blindfec.codes.code import Code
from blindfec.layers.base.layer import Layer, Proposal, receive_through
from blindfec.layers.base.signal import Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.crc.check_value import CheckValue
from blindfec.layers.crc.layer import Crc
from blindfec.layers.crc.search.blocks import find_blocks
from blindfec.layers.crc.search.lookalikes import is_from_descrambler
from blindfec.layers.crc.search.sample import END_DOUBT, Sample
from blindfec.layers.length.blocks import Blocks
from blindfec.layers.length.ends import explain_ends
from blindfec.layers.length.span import Span
from blindfec.layers.scrambler.layer import Whitening

MOST_FRAMES = 64  # whose ends are looked for
FARTHEST_SHIFT, DECIDING_FRAMES = 4, 3
STRONG_CHECKS = 64  # of a block code, which then hardly ever gives a wrong word
WORK_A_FRAME = 4e-4
LOWEST_FIRST_NOTE = "Bytes are read lowest bit first, since that makes the CRC a common one."


@dataclass(frozen=True, eq=False)
class CrcFit:
    """A CRC that fits the frames from `start`, once `whitening` is undone. `ends` are known for some."""

    crc: Crc
    start: int
    naming_bits: float
    whitening: Whitening = field(default_factory=Whitening)
    lowest_first: bool = False
    notes: tuple[str, ...] = ()
    ends: dict[int, int] = field(default_factory=dict)


def propose(sample: Sample, fit: CrcFit) -> tuple[float, Proposal] | None:
    """The proposal, and its evidence on the sample beyond its naming."""
    front, dropped = layers_in_front(fit.whitening, fit.start, fit.lowest_first)
    notes = (*fit.notes, LOWEST_FIRST_NOTE) if fit.lowest_first else fit.notes
    frames = frames_through(front, sample.frames)
    sample.context.budget.spend(WORK_A_FRAME * len(frames))
    if len(frames) != len(sample.frames):
        return None
    crc = replace(fit.crc, start=fit.start - dropped)
    ends = {index: end - dropped for index, end in fit.ends.items()}
    if len(set(ends.values())) != 1 or frames.open_ended:
        ends = _ends(frames, crc, sample.ends - dropped, ends)
    if not ends:
        return None
    layers, bits = cut_to(sample, frames, crc, ends)
    if isinstance(layers[-1], Crc) and (blocks := find_blocks(frames, crc, ends)):
        layers, bits = blocks
    if fit.ends:  # their place is paid for
        bits = max(0.0, bits - _end_bits(sample, ends))
    return weighed(sample, Proposal((*front, *layers), fit.naming_bits + bits, notes))


def layers_in_front(whitening: Whitening, start: int, lowest_first: bool) -> tuple[tuple[Layer, ...], int]:
    """The layers that undo the whitening and the bit order, and the bits dropped to align the bytes."""
    if not lowest_first:
        return whitening.layers(), 0
    dropped = start % 8
    return (*whitening.layers(), *[Span(dropped)] * bool(dropped), LowestBitFirst()), dropped


def weighed(sample: Sample, proposal: Proposal) -> tuple[float, Proposal]:
    """The evidence of a proposal that ends in a check value, beyond its naming.

    Behind a code that leaves no errors, a frame that fails has no such check, and bits that the check does
    not cover are data too. Then the check keeps them. One that ends before the frame does belongs to some
    packet in the payload, and is left alone.
    """
    *front, check = proposal.layers
    assert isinstance(check, CheckValue)
    poly = getattr(check, "poly", None)
    if poly and is_from_descrambler(1 << check.width | poly, sample.context):
        return -math.inf, proposal
    frames = frames_through(tuple(front), sample.frames)
    if _is_behind_strong_code(sample) and not any(isinstance(layer, Blocks) for layer in front):
        if check.tail or getattr(check, "longest", None):
            return -math.inf, proposal
        passed = sum(bool(check.end_of(frame, frames.open_ended)) for frame in frames)
        if check.start or np.ptp(frames.lengths) or passed < len(frames) - len(frames) // 50:
            proposal = replace(proposal, layers=(*front, replace(check, keep=True)))
    return check.weigh(frames) - proposal.naming_bits, proposal


def cut_to(
    sample: Sample, frames: Frames, check: CheckValue, ends: dict[int, int]
) -> tuple[tuple[Layer, ...], float]:
    """The layers that end with `check` and make it end at `ends`, and the bits that name them."""
    tails = {len(frames.frames[index]) - end for index, end in ends.items()}
    if not frames.open_ended and len(tails) == 1:
        return (_best_shifted(replace(check, tail=tails.pop()), frames),), _end_bits(sample, ends)
    sizes = {end - check.start for end in ends.values()}
    if not _is_behind_strong_code(sample):
        if len(sizes) == 1 and (len(ends) > 1 or not isinstance(check, Crc)):
            fixed = explain_ends(frames, check.start, ends)
            assert fixed
            return (*fixed[0], replace(check, start=0)), _end_bits(sample, ends)
        if len(sizes) > 1 and (explained := explain_ends(frames, check.start, ends)):
            return (*explained[0], replace(check, start=0)), explained[1]
    if not isinstance(check, Crc):
        return (check,), 0.0
    # Every end that is tried may pass by chance, so a narrow CRC keeps to the lengths that were seen.
    low, high = min(sizes) - check.width, max(sizes) - check.width
    if check.width >= 16:
        low, high = min(low, max(check.shortest, low // 2 & -8)), max(4 * high, 2048)
    return (replace(check, shortest=low, longest=high),), 2.0


def _best_shifted(check: CheckValue, frames: Frames) -> CheckValue:
    """The check at the place where most frames pass: one without constants also holds a few bits off."""
    if not isinstance(check, Crc) or check.init or check.xorout or check.refin:
        return check
    shifts = sorted(range(-min(check.start, FARTHEST_SHIFT), min(check.tail, FARTHEST_SHIFT) + 1), key=abs)
    moved = [replace(check, start=check.start + shift, tail=check.tail - shift) for shift in shifts]
    words = [frame.bits for frame in frames.frames[: 4 * MOST_FRAMES]] if len(moved) > 1 else []
    passed = [
        sum(not crc.syndrome(bits[crc.start : len(bits) - crc.tail]) for bits in words) for crc in moved
    ]
    return moved[int(np.argmax(passed))] if max(passed) >= passed[0] + DECIDING_FRAMES else check


def frames_through(layers: tuple[Layer, ...], frames: Frames) -> Frames:
    output = receive_through(layers, frames)
    assert isinstance(output, Frames)
    return output


def _end_bits(sample: Sample, ends: dict[int, int]) -> float:
    index, end = next(iter(ends.items()))
    return float(sample.end_bits(np.array([end]), sample.ends[index])[0])


def _is_behind_strong_code(sample: Sample) -> bool:
    outer = [layer for layer in sample.context.outer if layer.is_check or layer.kind == "hdlc"]
    if not outer or sample.frames.open_ended:
        return False
    code = getattr(outer[-1], "code", None) if outer[-1].kind == "block" else None
    if isinstance(code, Code):
        return code.check_count >= STRONG_CHECKS
    return outer[-1].form == "reed-solomon" or outer[-1].kind == "crc"


def _ends(frames: Frames, crc: Crc, nominal: Integers, known: dict[int, int]) -> dict[int, int]:
    """Where frames pass: all at one place or one distance from their end, unless more do than by chance."""
    if known and (next(iter(known.values())) - crc.start - crc.width) % 8:
        return known
    passes, chance = {}, 0.0
    for index, frame in enumerate(frames.frames[:MOST_FRAMES]):
        ends, tried = replace(crc, shortest=8).passing_ends(frame.bits[: nominal[index] + END_DOUBT])
        chance += tried / 2**crc.width
        if len(ends):
            passes[index] = ends.tolist()
    if not passes:
        return known
    lengths = np.zeros(len(frames), np.int64) if frames.open_ended else frames.lengths
    rules = []
    for origins in (lengths, np.zeros_like(lengths)):
        counts = Counter(end - int(origins[index]) for index, ends in passes.items() for end in ends)
        # A word that is followed by zeros may pass at every later byte too.
        offset = max(counts, key=lambda offset: (counts[offset], offset == 0, -offset))
        rules.append(
            {i: offset + int(origins[i]) for i, ends in passes.items() if offset + origins[i] in ends}
        )
    regular = max(rules, key=len)
    others, expected = len(passes) - len(regular), chance * (1 - len(regular) / min(len(frames), MOST_FRAMES))
    if others <= (0 if expected < 0.02 else 2 + 3 * expected) and crc.width >= 12:
        return regular
    nearest = {index: min(ends, key=lambda end: abs(end - nominal[index])) for index, ends in passes.items()}
    if crc.width < 12:
        nearest = {index: end for index, end in nearest.items() if abs(end - nominal[index]) < 8}
        return nearest if len(nearest) > 1.2 * len(regular) + 1 else regular
    return nearest
