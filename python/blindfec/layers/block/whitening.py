"""Explain the constants of the checks by inverted polarity and a named scrambler."""

import math
from dataclasses import replace

import numpy as np

from blindfec.arrays import Bits, Floats
from blindfec.codes.code import Code
from blindfec.codes.counting import log_choose
from blindfec.codes.entries import sent_columns
from blindfec.codes.samples import check_sums
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.marker.patterns import inverse
from blindfec.layers.scrambler.sequences import NAMED, scrambler_bits

# Bits of evidence. Checks that lack a fixed header's ones need not fit, so a good majority will do.
FOR_A_SCRAMBLER = 12.0
CLEARLY_FEWER = 4  # times fewer checks equal 1 in the other polarity
SHORTEST_FOR_BYTES = 64
LESS_UNIFORM = 4.0  # times the chi-square of the bytes, once the right scrambler is off


def unwhiten(code: Code, framing: Framing, may_invert: bool, frames: Floats) -> tuple[Code, Framing]:
    """Move what the constants share with a known pattern from the code to the framing."""
    scrambler = None if framing.scrambler else scrambler_of(code, framing.gap)
    if not scrambler and not framing.scrambler and framing.words == 1:
        scrambler = _by_payload(code, frames, framing.gap)
    code = without(code, pattern(code.n, scrambler, skipped=framing.gap))
    flipped = without(code, pattern(code.n, inverted=True))
    if may_invert and CLEARLY_FEWER * np.count_nonzero(flipped.constants) < np.count_nonzero(code.constants):
        code, framing = flipped, other_polarity(framing)
    return code, replace(framing, scrambler=scrambler or framing.scrambler)


def other_polarity(framing: Framing) -> Framing:
    return replace(framing, inverted=not framing.inverted, marker=framing.marker and inverse(framing.marker))


def scrambler_of(code: Code, skipped: int) -> str | None:
    """The named scrambler that explains the constants, in either polarity, much better than none does."""
    if not code.constants.any():
        return None
    fits = {
        name: max(fit(code, pattern(code.n, name, inverted, skipped)) for inverted in (False, True))
        for name in (None, *NAMED)
    }
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > fits[None] + FOR_A_SCRAMBLER else None


def hidden_scramblers(code: Code, skipped: int) -> list[str]:
    """Those that are codewords, as the CCSDS randomiser is of its Reed-Solomon code: no check shows them."""
    sequences = {name: _widened(code, pattern(code.n, name, skipped=skipped)) for name in NAMED}
    return [name for name, sequence in sequences.items() if not check_sums(code, sequence).any()]


def _by_payload(code: Code, frames: Floats, skipped: int) -> str | None:
    """Where the constants cannot tell, the scrambler without which the bytes are far from uniform."""
    names = list(NAMED) if code.constants.any() else hidden_scramblers(code, skipped)
    if not names or code.n < SHORTEST_FOR_BYTES:
        return None
    bits = (frames[:, : code.n // 8 * 8] > 0).view(np.uint8)
    skews = {
        name: _byte_skew(bits ^ pattern(bits.shape[1], name, skipped=skipped)) for name in (None, *names)
    }
    best = max(skews, key=skews.__getitem__)
    return best if all(skews[best] > LESS_UNIFORM * skews[name] for name in skews if name != best) else None


def _byte_skew(bits: Bits) -> float:
    counts = np.bincount(np.packbits(bits), minlength=256)
    return float(counts.var() / (counts.mean() + 1e-9)) + 1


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
    ways = float(log_choose(count, wrong)) / math.log(2)
    return max(0.0, count - ways - 2 * math.log2(wrong + 1) - 4 * bool(wrong))


def _widened(code: Code, sent: Bits) -> Bits:
    word = np.zeros(code.width, np.uint8)
    word[sent_columns(code)] = sent
    return word
