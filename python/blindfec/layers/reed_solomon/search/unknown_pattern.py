"""The pattern under which a code shows only in differences of frames: a scrambler that is not a named one."""

from collections import Counter
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.symbols import signs, spell
from blindfec.codes.constructions import algebraic_code
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.reed_solomon.blocks import encode
from blindfec.layers.reed_solomon.search.placement import Placement
from blindfec.layers.reed_solomon.search.windows import Pattern
from blindfec.layers.scrambler.from_checks import solve_scrambler

STARTS_TRIED = 3
UNEXPLAINED = (
    "a fixed pattern is added to every word, and no shift register makes it: only its effect on the parity is "
    "undone, so the messages may still be scrambled; put the true sequence in the code file if you know it"
)


def differences(frames: Frames, reference: Frame) -> Frames:
    """Each other frame less the hard bits of this one."""
    flips = -signs(reference.bits)
    others = (frame.values[: len(flips)] for frame in frames if frame is not reference)
    return replace(frames, frames=tuple(Frame(values * flips[: len(values)]) for values in others))


def solve_pattern(
    placed: Placement, frames: Frames, reference: Frame, budget: Budget
) -> Generator[None, None, tuple[Placement, float, bool] | None]:
    """The placement with its pattern, the bits that name that, and whether a shift register makes it."""
    blocks = placed.decode(differences(frames, reference), budget)
    if not blocks:
        return None
    size = Counter(len(block.bits) for block in blocks).most_common(1)[0][0]
    others = placed.cut(replace(frames, frames=tuple(frame for frame in frames if frame is not reference)))
    # Every frame less its corrected difference is the reference frame again, with other errors.
    votes = placed.cut(Frames((reference,))).frames[0].values[:size].copy()
    for block in blocks:
        if len(block.bits) == size:
            votes -= others.frames[block.number].values[:size] * signs(block.bits)
    code = placed.code
    checks = algebraic_code(code.algebraic(size // code.row_bits, code.depth)).matrix
    sent = turn_bytes if placed.lowest_bit_first else np.asarray
    columns = sent(np.arange(size, dtype=np.float32)).astype(np.int64)
    checks, clean = checks[:, columns], (votes[columns] > 0).view(np.uint8)
    # A fixed header is zeros in a difference, whether the code covers it or not.
    fixed = (
        min(int(block.bits.argmax()) for block in blocks if block.bits.any())
        if any(block.bits.any() for block in blocks)
        else 0
    )
    listed = [start - placed.start for start in frames.starts]
    skips = [
        skip
        for skip in dict.fromkeys([0, *listed, fixed - fixed % code.row_bits])
        if 0 <= skip <= fixed and skip % code.row_bits == 0
    ]
    for skip in skips[:STARTS_TRIED]:
        constants = (checks[:, skip:] & clean[skip:]).sum(axis=1).astype(np.uint8) & 1
        start = placed.start + skip
        if (
            min(np.count_nonzero(constants), np.count_nonzero(constants ^ checks[:, skip:].sum(axis=1) & 1))
            == 0
        ):
            return replace(placed, start=start, pattern=Pattern(None, bool(constants.any()))), 1.0, True
        if found := (yield from solve_scrambler(checks[:, skip:], constants, budget)):
            pattern = Pattern(found.sequence, found.inverted)
            return replace(placed, start=start, pattern=pattern, origin=start), found.naming_bits, True
    offset = (encode(code, votes[code.parts(size)[0]]) > 0) ^ (votes > 0)
    pattern = Pattern(spell(offset[columns]))
    return replace(placed, pattern=pattern, origin=placed.start), code.parity_bits, False
