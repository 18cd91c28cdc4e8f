"""The evidence for a Reed-Solomon code: the parity that it predicts, in words with no other structure."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from blindfec.arrays import Bits, Flags
from blindfec.codes.algebraic import Algebraic
from blindfec.layers.base.evidence import MOST_FIELDS, check_evidence
from blindfec.layers.base.signal import Frames
from blindfec.layers.reed_solomon.byte_statistics import CLEAR_BITS, MOST_BLOCKS, unevenness
from blindfec.layers.reed_solomon.code import ReedSolomonCode
from blindfec.layers.reed_solomon.decoding import DecodedBlock, decode
from blindfec.layers.reed_solomon.layout import separate, split
from blindfec.layers.reed_solomon.words import corrector_of
from blindfec.layers.scrambler.sequences import scrambler_bits

# A random word vanishes at about one further place, and at more than these once in 10,000.
MOST_OTHER_ROOTS = 6


def weigh(code: ReedSolomonCode, frames: Frames) -> float:
    frames = split(code, frames.sure())
    # As many words as other codes weigh, or the same code would count for more as a bare matrix.
    chosen = np.linspace(0, len(frames) - 1, min(len(frames), max(1, MOST_FIELDS // code.depth))).round()
    sample = replace(frames, frames=tuple(frames.frames[int(index)] for index in chosen))
    blocks = decode(code, sample, soft=False)
    if 2 * len(blocks) < len(sample):  # a weak link, which may have no frame that hard decisions can read
        blocks = decode(code, sample)
    return 0.0 if _is_randomised(code, blocks) else weigh_blocks(code, blocks, len(sample))


def weigh_blocks(code: ReedSolomonCode, blocks: list[DecodedBlock], tried: int) -> float:
    typical = [block for block in blocks if is_typical(code, block.bits)]
    # A field is weighed by its first bits alone, so each word's parity is one.
    fields = [
        word[code.parts(len(word), code.symbol_bits)[1]]
        for block in typical
        for word in separate(code, block.bits[None])
    ]
    spent = np.repeat([block.spent / code.depth for block in typical], code.depth)
    return check_evidence(fields, tried * code.depth, spent)


def is_typical(code: ReedSolomonCode, block: Bits) -> bool:
    """Whether a word of the block has few roots but the code's.

    Zeros, periodic fill, a shift register's sequence and interleaved BCH words all have many.
    """
    others = vanishing(code, separate(code, block[None])).sum(axis=1) - code.roots
    return bool(others.min() <= MOST_OTHER_ROOTS)


def _is_randomised(code: ReedSolomonCode, blocks: list[DecodedBlock]) -> bool:
    """Whether the CCSDS randomiser was wrongly left in or wrongly added, as only the payload can show."""
    size = code.order * code.row_bits
    whole = [block.bits for block in blocks[:MOST_BLOCKS] if len(block.bits) == size]
    sequence = scrambler_bits("ccsds", size)
    if not whole or not vanishing(code, separate(code, sequence[None]))[:, : code.roots].all():
        return False
    return unevenness([bits ^ sequence for bits in whole]) > unevenness(whole) + CLEAR_BITS


def vanishing(code: ReedSolomonCode, words: Bits) -> Flags:
    """For each word and each i, whether it vanishes at alpha ** (step * (first_root + i))."""
    return corrector_of(_every_root(code.algebraic(code.order))).syndromes(words)[:, : code.order] == 0


@lru_cache(maxsize=32)
def _every_root(facts: Algebraic) -> Algebraic:
    return replace(facts, roots=facts.length)
