"""When frames prove an algebraic code, and when they prove one more root or factor of it."""

import math

import numpy as np

from blindfec.arrays import Bits, Doubles
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import pack

# More than the fields, readings, depths, runs, origins, lengths and offsets that one search can try.
HYPOTHESES_BITS = 60
FALSE_ALARM_BITS = 30
PROOF_BITS = HYPOTHESES_BITS + FALSE_ALARM_BITS
# Frames of one repeated byte have nearly every root, but span only eight dimensions.
FEWEST_WORDS = 12
EXTRA_CHECK_BITS = 20
# Of the words of a smaller code, the share that a larger one must keep. Less would be a kind of payload.
LEAST_SHARE = 0.7
CODED_SHARES = (0.9, 0.5, 0.2, 0.05)


def evidence_bits(codewords: Bits, surprises: Doubles, total: int, k: int) -> float:
    """Log2 of the likelihood ratio of a code against random bits, when `total` words gave these codewords.

    A word's surprise is minus log2 of the chance that a random word comes as near to the code. Only
    linearly independent codewords count, since repeated and counting payloads make the others.
    """
    counted = surprises[Basis(codewords.shape[1]).add(pack(codewords))]
    if np.count_nonzero(counted > 2) < min(FEWEST_WORDS, k):
        return 0.0
    ratios = [
        (total - len(counted)) * math.log2(1 - share)
        + np.logaddexp2(math.log2(1 - share), math.log2(share) + counted).sum()
        for share in CODED_SHARES
    ]
    return float(max(ratios)) - math.log2(len(ratios))


def false_alarm(bits: float) -> float:
    """The chance that random bits give this much evidence: Markov's bound, summed over everything tried."""
    return 2.0 ** max(HYPOTHESES_BITS - bits, -1000)


def extra_checks_hold(kept: int, words: int, checks: int) -> bool:
    """Whether `kept` of the `words` of a code also meeting more `checks` is beyond chance, by Chernoff."""
    if not words or kept < LEAST_SHARE * words:
        return False
    kept = min(kept, words)  # a decoder may mend more words than the smaller code had
    share, chance = kept / words, 2.0 ** -min(checks, 64)
    outcomes = (kept, share / chance), (words - kept, (1 - share) / (1 - chance))
    return sum(count * math.log2(ratio) for count, ratio in outcomes if count) >= EXTRA_CHECK_BITS


def is_one_word(codewords: Bits, checks: Bits) -> bool:
    """False if the codewords are several words back to back, whose sum has the roots of each."""
    some = codewords[codewords.any(axis=1)][:32]
    sums = np.bitwise_xor.accumulate(some[:, :, None] * pack(checks.T), axis=1).any(axis=(0, 2))
    used = np.flatnonzero(some.any(axis=0))
    return bool(sums[used[0] : used[-1]].all())
