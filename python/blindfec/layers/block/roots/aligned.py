"""The root test on frames that are already cut at the words' edges."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from blindfec.arrays import Bits, Floats, Integers
from blindfec.budget import Budget
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.constructions import algebraic_code
from blindfec.codes.identify import with_algebraic
from blindfec.codes.spectra import DEEPEST, SYMBOL_SIZES, shapes
from blindfec.decoding.algebraic import Corrector
from blindfec.layers.block.excerpts import best_first, far_apart
from blindfec.layers.block.finding import Finding
from blindfec.layers.block.roots import screens
from blindfec.layers.block.roots.evidence import FEWEST_WORDS, extra_checks_hold, false_alarm, is_one_word
from blindfec.layers.block.roots.multiples import common_divisor
from blindfec.layers.block.roots.proven_code import ProvenCode
from blindfec.layers.block.roots.runs import prove_run

Shape = tuple[int, int]  # the bits of a symbol, and the depth
Screen = Callable[[Bits, int, Budget], Iterable[Algebraic]]

SHORTEST, LONGEST = 15, 1 << 16
MOST_FRAMES = 192
# Frames that differ in fewer bits than this can share their roots without any code.
LEAST_DISTANCE = 24
# Shorter words come clean often enough for the quick test, at any noise that they can correct.
SHORTEST_NOISY_WORD = 100


def root_test(frames: Floats, budget: Budget | None = None, deep: bool = False) -> Finding | None:
    """The Reed-Solomon, BCH, cyclic or CRC code of which each frame is one word or one interleaved block.

    A fixed pattern on the frames goes into the constants. The quick test needs some frames with no
    error. The `deep` one also finds BCH and Reed-Solomon codes from frames that all have errors.
    """
    budget, n = budget or Budget(), frames.shape[1]
    if len(frames) < FEWEST_WORDS or not SHORTEST <= n <= LONGEST:
        return None
    bits = (best_first(frames) > 0).view(np.uint8)
    bits = bits[_distinct(bits)]
    if len(bits) < FEWEST_WORDS:
        return None
    proof = _best_run(bits, shapes(n), screens.by_agreement, budget)
    proof = proof or common_divisor(bits, 0.2 if deep else 0.015, budget)
    for screen, tried in _deep_screens(n) if deep else ():
        proof = proof or _best_run(bits, tried, screen, budget)
    proof = proof and _deepest_bch(bits, proof, budget)
    if not proof or budget.stop.is_set() or not is_one_word(proof.codewords, proof.linear_code.matrix):
        return None
    return Finding(with_algebraic(proof.code), false_alarm(proof.bits))


def _deepest_bch(frames: Bits, proof: ProvenCode, budget: Budget) -> ProvenCode:
    """The code as interleaved BCH words, if it is: they pass for longer ones, or for a Reed-Solomon word."""
    facts = with_algebraic(proof.linear_code).algebraic
    if not facts:
        return proof
    depth = facts.depth * facts.symbol_bits
    planes = Algebraic("bch", facts.field_polynomial, facts.length, facts.first_root, facts.roots, facts.step)
    runs = [
        replace(planes, length=facts.length // times, depth=depth * times, step=facts.step * times)
        for times in range(1, max(1, DEEPEST // depth) + 1)
        if facts.length % times == 0 and math.gcd(times, (1 << facts.degree) - 1) == 1
    ]
    best = _with_most_checks(
        [proof, *(prove_run(frames, run, budget) for run in runs if run.word_checks < run.length)]
    )
    if best is proof and facts.kind != "bch":
        if not _has_binary_planes(proof.codewords, facts, planes):
            return proof
        best = replace(proof, linear_code=algebraic_code(replace(planes, depth=depth)))
    return replace(best, linear_code=replace(best.linear_code, algebraic=None))  # to be derived afresh


def _has_binary_planes(codewords: Bits, facts: Algebraic, planes: Algebraic) -> bool:
    """Whether each bit plane has the roots by itself. Short BCH words prove too little to show that alone."""
    words = facts.separate(codewords)
    words = np.unique(words[words.any(axis=1)], axis=0)
    by_plane = words.reshape(len(words), facts.length, facts.symbol_bits).swapaxes(1, 2)
    syndromes = Corrector(planes).syndromes(by_plane.reshape(-1, facts.length)).reshape(len(words), -1)
    extra = planes.word_checks * facts.symbol_bits - facts.word_checks
    kept = np.unique(syndromes, axis=0, return_counts=True)[1].max(initial=0)
    return (
        extra > 0 and planes.word_checks < planes.length and extra_checks_hold(int(kept), len(words), extra)
    )


def _deep_screens(n: int) -> list[tuple[Screen, list[Shape]]]:
    depths = range(1, min(DEEPEST, n // SHORTEST_NOISY_WORD) + 1)
    binary = [(1, depth) for depth in depths if n % depth == 0 and n // depth < 1 << max(SYMBOL_SIZES)]
    symbolic = [(m, depth) for m, depth in shapes(n) if depth in depths]
    # Other steps than 1 cost 64 times as much, and are met with in long words of bytes.
    long_bytes = [(m, depth) for m, depth in symbolic if m == 8 and n // depth > 8 * 127]
    return [
        (screens.binary_by_recurrence, binary),
        (screens.by_recurrence, symbolic),
        (partial(screens.by_recurrence, every_step=True), long_bytes),
    ]


def _best_run(frames: Bits, tried: Iterable[Shape], screen: Screen, budget: Budget) -> ProvenCode | None:
    """The code of the first shape that has one, or of a deeper interleaving that passed for it."""
    n = frames.shape[1]
    for bits, depth in tried:
        if budget.exhausted:
            break
        lane = frames.reshape(len(frames), -1, depth, bits)[:, :, 0].reshape(len(frames), -1)
        lane = lane[_distinct(lane)]
        for facts in screen(lane, bits, budget) if len(lane) >= FEWEST_WORDS else ():
            if proof := prove_run(frames, replace(facts, depth=depth), budget):
                deeper = [(m, d) for m, d in shapes(n) if m == bits and d > depth and d % depth == 0]
                # Its own budget, since stopping here would pass a part off as the whole.
                return _with_most_checks([proof, _best_run(frames, deeper, screen, Budget(stop=budget.stop))])
    return None


def _with_most_checks(proofs: list[ProvenCode | None]) -> ProvenCode:
    return max(filter(None, proofs), key=lambda proof: proof.linear_code.check_count)


def _distinct(words: Bits) -> Integers:
    return far_apart(words, min(LEAST_DISTANCE, words.shape[1] // 5), MOST_FRAMES)
