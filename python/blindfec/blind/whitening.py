"""Explain the constants of the checks by inverted polarity and a named scrambler."""

import math
from dataclasses import replace

import numpy as np

from blindfec.codes.code import Code
from blindfec.codes.samples import check_sums
from blindfec.framing.layout import Framing
from blindfec.framing.markers import inverse
from blindfec.framing.scramblers import NAMED, scrambler_bits
from blindfec.gf2.bits import Bits

# Bits of evidence. Checks that lack a fixed header's ones need not fit, so a good majority will do.
FOR_A_SCRAMBLER = 12.0
FOR_POLARITY = 2.0


def unwhiten(code: Code, framing: Framing, may_invert: bool = True) -> tuple[Code, Framing]:
    """Move what the constants share with a known pattern from the code to the framing."""
    if not code.constants.any():
        return code, framing
    best, scrambler, inverted = fit(code, pattern(code.n)), None, False
    for name in [None, *([] if framing.scrambler else NAMED)]:
        for invert in (False, True)[: 1 + may_invert]:
            bits = fit(code, pattern(code.n, name, invert, framing.gap))
            if bits > max(best + FOR_POLARITY, FOR_A_SCRAMBLER if name else 0):
                best, scrambler, inverted = bits, name, invert
    if inverted:
        marker = framing.marker and inverse(framing.marker)
        framing = replace(framing, inverted=not framing.inverted, marker=marker)
    code = without(code, pattern(code.n, scrambler, inverted, framing.gap))
    return code, replace(framing, scrambler=scrambler or framing.scrambler)


def pattern(n: int, scrambler: str | None = None, inverted: bool = False, skipped: int = 0) -> Bits:
    """What is added to a word that starts `skipped` bits into a scrambler."""
    return scrambler_bits(scrambler or "0", skipped + n)[skipped:] ^ np.uint8(inverted)


def without(code: Code, added: Bits) -> Code:
    """The code once `added` is taken off every word."""
    return replace(code, constants=code.constants ^ check_sums(code, _widened(code, added)))


def fit(code: Code, added: Bits) -> float:
    """Bits of evidence that adding this pattern to a codeword gave the constants. Chance gives about none."""
    count = code.check_count
    wrong = int(np.count_nonzero(without(code, added).constants))
    if 2 * wrong >= count:
        return 0.0
    ways = (math.lgamma(count + 1) - math.lgamma(wrong + 1) - math.lgamma(count - wrong + 1)) / math.log(2)
    return max(0.0, count - ways - 2 * math.log2(wrong + 1) - 4 * bool(wrong))


def _widened(code: Code, sent: Bits) -> Bits:
    word = np.zeros(code.width, np.uint8)
    word[np.delete(np.arange(code.width), np.array(code.punctured, int))] = sent
    return word
