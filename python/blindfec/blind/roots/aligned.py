"""The root test on frames that are already cut at the words' edges."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blindfec.blind.excerpts import best_first, far_apart
from blindfec.blind.finding import Finding
from blindfec.blind.roots import screens
from blindfec.blind.roots.evidence import FEWEST_WORDS, false_alarm, is_one_word
from blindfec.blind.roots.multiples import common_divisor
from blindfec.blind.roots.proof import Proof
from blindfec.blind.roots.runs import prove_run
from blindfec.budget import Budget
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.identify import with_algebraic
from blindfec.codes.spectra import DEEPEST, SYMBOL_SIZES, shapes
from blindfec.framing.symbols import Floats
from blindfec.gf2.bits import Bits

SHORTEST, LONGEST = 15, 1 << 16
MOST_FRAMES = 192
# Frames that differ in fewer bits than this can share their roots without any code.
LEAST_DISTANCE = 24


def root_test(frames: Floats, budget: Budget | None = None, deep: bool = False) -> Finding | None:
    """The Reed-Solomon, BCH, cyclic or CRC code of which each frame is one word or one interleaved block.

    A fixed pattern on the frames goes into the constants. The quick test needs some frames with no
    error. The `deep` one also finds BCH and Reed-Solomon codes from frames that all have errors.
    """
    budget, n = budget or Budget(), frames.shape[1]
    if len(frames) < FEWEST_WORDS or not SHORTEST <= n <= LONGEST:
        return None
    bits = (best_first(frames) > 0).view(np.uint8)
    bits = bits[far_apart(bits, min(LEAST_DISTANCE, n // 5), MOST_FRAMES)]
    if len(bits) < FEWEST_WORDS:
        return None
    proof = _best_run(bits, _agreeing(bits, budget), budget)
    proof = proof or common_divisor(bits, 0.2 if deep else 0.015, budget)
    for every_step in (False, True) if deep else ():
        proof = proof or _best_run(bits, _recurring(bits, every_step, budget), budget)
    if not proof or not is_one_word(proof.codewords, proof.linear_code.matrix):
        return None
    return Finding(with_algebraic(proof.code), false_alarm(proof.bits))


def _best_run(frames: Bits, suggestions: Iterator[Algebraic], budget: Budget) -> Proof | None:
    """The one with the most checks, since a deep interleaving also passes for a shallower one."""
    proofs = filter(None, (prove_run(frames, facts, budget) for facts in dict.fromkeys(suggestions)))
    return max(proofs, key=lambda proof: proof.linear_code.check_count, default=None)


def _first_lane(frames: Bits, symbol_bits: int, depth: int, most: int) -> Bits:
    words = frames.reshape(len(frames), -1, depth, symbol_bits)[:, :, 0].reshape(len(frames), -1)
    return words[far_apart(words, min(LEAST_DISTANCE, words.shape[1] // 5), most)]


def _agreeing(frames: Bits, budget: Budget) -> Iterator[Algebraic]:
    for m, depth in shapes(frames.shape[1]):
        if not budget.exhausted:
            words = _first_lane(frames, m, depth, MOST_FRAMES if m == 8 else MOST_FRAMES // 3)
            yield from (replace(facts, depth=depth) for facts in screens.by_agreement(words, m, budget))


def _recurring(frames: Bits, every_step: bool, budget: Budget) -> Iterator[Algebraic]:
    n = frames.shape[1]
    for depth in range(1, DEEPEST + 1):
        m = (n // depth).bit_length()
        if n % depth == 0 and 5 <= m <= max(SYMBOL_SIZES) and not every_step and not budget.exhausted:
            found = screens.binary_by_recurrence(_first_lane(frames, 1, depth, 32), m, budget)
            yield from (replace(facts, depth=depth) for facts in found)
    for m, depth in shapes(n):
        # Other steps than 1 cost 64 times as much, and are used with whole words of bytes.
        if not every_step or (m == 8 and n // depth > 8 * 127):
            words = _first_lane(frames, m, depth, 3 if every_step else 8)
            if len(words) > 1:
                yield from (
                    replace(f, depth=depth) for f in screens.by_recurrence(words, m, every_step, budget)
                )
