"""The pattern under which a code shows only in differences of frames: a scrambler that is not a named one."""

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import replace
from itertools import product

import numpy as np

from blindfec.arrays import Bits
from blindfec.budget import Budget
from blindfec.channel.symbols import signs, spell
from blindfec.codes.constructions import algebraic_code
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.bit_order import turn_bytes
from blindfec.layers.reed_solomon.encoding import encode
from blindfec.layers.reed_solomon.search.placement import PlacedCode
from blindfec.layers.reed_solomon.search.sampling import LONGEST_HEADER
from blindfec.layers.reed_solomon.search.windows import Pattern, either_polarity, named_sequences
from blindfec.layers.scrambler.from_checks import solve_scrambler
from blindfec.layers.scrambler.registers import shifted

LEAST_CHECKS = 80  # that are left to solve for a scrambler, when a header may or may not be covered
UNEXPLAINED = (
    "a fixed pattern is added to every word, and no shift register makes it: only its effect on the parity "
    "is undone, so the messages may still be scrambled; put the true sequence in the code file if you can"
)


def differences(frames: Frames, reference: Frame) -> Frames:
    """Each other frame less the hard bits of this one."""
    flips = -signs(reference.bits)
    others = (frame.values[: len(flips)] for frame in frames if frame is not reference)
    return replace(frames, frames=tuple(Frame(values * flips[: len(values)]) for values in others))


def solve_pattern(
    placed: PlacedCode, frames: Frames, reference: Frame, budget: Budget
) -> Generator[None, None, tuple[PlacedCode, float, bool] | None]:
    """The placement with its pattern, the bits that name that, and whether a shift register makes it."""
    blocks = placed.decode(differences(frames, reference), budget)
    if not blocks or placed.start < 0:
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
    fixed = min((int(block.bits.argmax()) for block in blocks if block.bits.any()), default=0)
    skips = range(0, min(fixed, LONGEST_HEADER) + 1, code.row_bits)
    if named := _matching(placed, checks, clean, skips, either_polarity((None, *named_sequences()))):
        return named, math.log2(len(skips) * len(named_sequences())) + 2, True
    header = min(skips[-1], max(0, len(checks) - LEAST_CHECKS))
    free = checks[:, :header].T if header else None
    found = yield from solve_scrambler(checks, _sums(checks, clean), budget, free)
    for skip in skips:
        if not found:
            break
        pattern = Pattern(shifted(found.sequence, skip), found.inverted)
        if solved := _matching(placed, checks, clean, range(skip, skip + 1), (pattern,)):
            return solved, found.naming_bits + math.log2(len(skips)), True
    offset = (encode(code, votes[code.parts(size)[0]]) > 0) ^ (votes > 0)
    pattern = Pattern(spell(offset[columns]))
    return replace(placed, pattern=pattern, origin=placed.start), code.parity_bits, False


def _matching(
    placed: PlacedCode, checks: Bits, clean: Bits, skips: range, patterns: tuple[Pattern, ...]
) -> PlacedCode | None:
    """The first later start and pattern that leave a codeword. A sequence may start with the header."""
    for skip, from_header in product(skips, (False, True)):
        start = placed.start + skip
        origin = placed.start if from_header else start
        added = np.array([pattern.bits(len(clean) - skip, origin - start) for pattern in patterns])
        fitting = ~_sums(checks[:, skip:], (added ^ clean[skip:]).T).any(axis=0)
        if fitting.any():
            return replace(placed, start=start, pattern=patterns[int(fitting.argmax())], origin=origin)
    return None


def _sums(checks: Bits, words: Bits) -> Bits:
    return (checks.astype(np.float32) @ words % 2).astype(np.uint8)
