"""Where a code's block starts in the frames, and exactly which roots it has, by decoding them."""

from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Bits
from blindfec.budget import Budget
from blindfec.channel.symbols import signs
from blindfec.codes.algebraic import Algebraic
from blindfec.layers.base.signal import Frame, Frames
from blindfec.layers.bit_order import LowestBitFirst
from blindfec.layers.reed_solomon.decoding import DecodedBlock, decode
from blindfec.layers.reed_solomon.layer import ReedSolomon
from blindfec.layers.reed_solomon.search.roots import CorrectedWord
from blindfec.layers.reed_solomon.search.sampling import LONGEST_HEADER
from blindfec.layers.reed_solomon.search.windows import (
    Pattern,
    SampledFrame,
    either_polarity,
    in_other_bit_order,
)

FRAMES_COMPARED, RIVALS_COMPARED = 5, 4
LEAST_TRIMMED_BITS = 64
FULL_SHARE = 0.97  # of a word's symbols are not zeros, if it is not shortened
# A window may have missed the start by as many symbols as a hit can have errors.
FURTHEST_SHIFT = 14
# In bits, how rare these are: an odd number of roots, an unusual first root, and a start that is not listed.
ODD_ROOTS_BITS, ODD_RUN_BITS, ODD_START_BITS = 9.0, 4.0, 4.0
PRODUCT_WORK = 2e-9


@dataclass(frozen=True)
class PlacedCode:
    """A code and its place: its block starts at bit `start` of a frame, and its pattern at `origin`.

    The code has no length yet, and is written highest bit and power first. `lowest_bit_first` is for the dual
    basis, where the algebra tells the bit order. A `start` below 0 lies in the marker.
    """

    code: ReedSolomon
    start: int
    pattern: Pattern
    origin: int
    lowest_bit_first: bool = False

    def cut(self, frames: Frames) -> Frames:
        """The frames from the start on, open-ended and without the pattern."""
        size = self.code.row_bits * self.code.order
        mask = -signs(self.pattern.bits(size, self.origin - self.start))
        missing = np.zeros(max(0, -self.start), np.float32)
        pieces = (
            np.append(missing, frame.values[max(0, self.start) : self.start + size]) for frame in frames
        )
        cut = Frames(tuple(Frame(piece * mask[: len(piece)]) for piece in pieces), open_ended=True)
        return LowestBitFirst().receive_frames(cut) if self.lowest_bit_first else cut

    def decode(self, frames: Frames, budget: Budget) -> list[DecodedBlock]:
        code = self.code
        budget.spend(len(frames) * (2e-4 + PRODUCT_WORK * code.order * code.depth * code.roots**2))
        return decode(code, self.cut(frames), soft=False)


def placed_code(facts: Algebraic, depth: int, start: int, pattern: Pattern, origin: int) -> PlacedCode:
    code = ReedSolomon(
        facts.field_polynomial, facts.roots, facts.first_root, facts.step, depth, None, facts.dual_basis
    )
    return PlacedCode(code, start, pattern, origin, facts.lowest_bit_first)


def refine(
    guess: PlacedCode, word: CorrectedWord, source: SampledFrame, frames: Frames, budget: Budget
) -> PlacedCode | None:
    """The best start near the guess, and the run without the roots that `word` has by chance.

    The word came from `source`, which is the first of the frames.
    """

    def score(one: PlacedCode, count: int = FRAMES_COMPARED) -> float:
        few = replace(frames, frames=frames.frames[:count])
        gained = sum(one.code.parity_bits - block.spent for block in one.decode(few, budget))
        is_listed = one.start in frames.starts or (one.pattern.sequence and one.start == one.origin)
        odd = ODD_ROOTS_BITS * (one.code.roots % 2) + ODD_START_BITS * (not is_listed) + max(0, -one.start)
        return gained and gained - odd

    def trimmed(one: PlacedCode, before: int, after: int) -> PlacedCode:
        first, roots = (one.code.first_root + before) % one.code.order, one.code.roots - before - after
        return replace(one, code=replace(one.code, first_root=first, roots=roots))

    # Without its outermost roots, the run is surely within the true one.
    inner = trimmed(guess, 1, 1) if guess.code.parity_bits > LEAST_TRIMMED_BITS * guess.code.depth else guess
    starts, misses = likely_starts(guess, word, source.bits, frames.starts)
    placed = max((replace(inner, start=start) for start in starts), key=score)
    if source.partner is None and misses and word.symbols.any(axis=1).mean() > FULL_SHARE:
        rivals = sorted(_hidden_patterns(placed, misses), key=lambda one: -score(one, 1))
        placed = max([placed, *rivals[:RIVALS_COMPARED]], key=score)
    options = [trimmed(replace(placed, code=guess.code), *trim) for trim in ((0, 0), (1, 0), (0, 1), (1, 1))]
    scores = [score(one) - _first_root_bits(one.code) for one in options]
    return options[int(np.argmax(scores))] if max(scores, default=0) > 0 else None


def _hidden_patterns(placed: PlacedCode, misses: int) -> list[PlacedCode]:
    """Other starts and patterns that a word of the full length may hide.

    Ones and the CCSDS randomiser are codewords, so a word a little shortened under them seems whole.
    The symbols that it lacks then count as errors, and may lie at either end.
    """
    stride = placed.code.row_bits
    starts = range(max(placed.start, placed.start % 8), placed.start + (misses + 1) * stride, 8)
    patterns = either_polarity(
        tuple(dict.fromkeys((placed.pattern.sequence, None, "ccsds", in_other_bit_order("ccsds"))))
    )
    return [
        replace(placed, start=start, pattern=pattern, origin=start)
        for start in starts
        for pattern in patterns
    ]


def _first_root_bits(code: ReedSolomon) -> float:
    """The prior of the first root, whichever way the run is read."""
    backwards = -(code.first_root + code.roots - 1) % code.order
    return 0.0 if code.first_root == backwards or min(code.first_root, backwards) < 2 else ODD_RUN_BITS


def likely_starts(
    guess: PlacedCode, word: CorrectedWord, source: Bits, listed: tuple[int, ...]
) -> tuple[list[int], int]:
    """The starts at which the rotated word is most like the frame, and how many symbols differ there."""
    m, stride = guess.code.symbol_bits, guess.code.row_bits
    bits = source ^ guess.pattern.bits(len(source), guess.origin)
    misses = {}
    for shift in range(-FURTHEST_SHIFT, FURTHEST_SHIFT + LONGEST_HEADER // m):
        rotated, start = np.roll(word.symbols, -shift, axis=0), guess.start + shift * stride
        length = np.flatnonzero(rotated.any(axis=1))[-1] + 1
        places = start + stride * np.arange(length)[:, None] + np.arange(m)
        outside = (places < 0) | (places >= len(bits))
        wrong = (bits.take(places, mode="clip") != rotated[:length]) | outside
        misses[start] = int(wrong.any(axis=1).sum())
    fewest = min(misses.values())
    best = [start for start, count in misses.items() if count == fewest]
    # The word may be any of the interleaved ones, and its first symbol may have been wrong or zero.
    near = range(best[0] - stride, best[0] + (stride if guess.code.depth > 1 else 0) + 1, m)
    pointed = [
        one
        for one in (*listed, guess.origin)
        if near[0] <= one <= best[-1] + stride and (one - best[0]) % m == 0
    ]
    return list(dict.fromkeys([*pointed, *near, best[-1]])), fewest
