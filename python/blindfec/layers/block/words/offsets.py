"""Where the words of a stream start, as the checks suggest and the decoder confirms.

A cyclic code's word, taken one symbol late, is a codeword but for that symbol. Its heavy checks hardly
show this in noise, but the decoder has one more symbol to correct in half of the frames.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from blindfec.arrays import Floats
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.words.alignment import align
from blindfec.layers.block.words.framer import frame
from blindfec.layers.block.words.framing import Framing

SAMPLE_SYMBOLS, FEWEST_WORDS = 1 << 15, 16
SIGNIFICANT = 3.0  # standard deviations
MOST_STEPS = 16


def find_offset(stream: Floats, decoder: Decoder, expected: Framing) -> Framing:
    """`expected`, which has no marker, with the best offset and polarity. A tie changes nothing."""
    period, facts = expected.period or expected.n, decoder.code.algebraic
    best, first = align(stream, decoder.code, expected), expected.offset - expected.offset % period
    words = min(max(SAMPLE_SYMBOLS // period, FEWEST_WORDS), (len(stream) - first) // period - 3)
    if words < FEWEST_WORDS:
        return best

    def errors(framing: Framing, shift: int = 0) -> NDArray[np.int32]:
        start = framing.offset - first + period + shift  # a period in, so that a shift may go back
        sample = stream[first : first + start + words * period]
        decoded = decoder.decode(frame(sample, replace(framing, offset=start, fixed=None)))
        return np.where(decoded.success, decoded.corrected, expected.n)

    fewest = errors(best)
    if best != expected:
        others = errors(expected)
        # Idle words decode at any offset, and the checks then choose one by chance.
        decoded, decoded_at_best = (np.count_nonzero(counts < expected.n) for counts in (others, fewest))
        if decoded > 0.8 * decoded_at_best and _advantage(fewest, others) <= SIGNIFICANT:
            best, fewest = expected, others
    steps = {1, facts.symbol_bits * facts.depth if facts else 1}
    shifts = sorted({sign * step for step in steps for sign in (-1, 1)})
    for _ in range(MOST_STEPS):
        advantage, shift = max((_advantage(errors(best, shift), fewest), shift) for shift in shifts)
        if advantage <= SIGNIFICANT:
            break
        best = replace(best, offset=first + (best.offset + shift) % period)
        fewest = errors(best)
    return best


def _advantage(errors: NDArray[np.int32], others: NDArray[np.int32]) -> float:
    """The sign test, in standard deviations, that frames have fewer `errors` than `others`."""
    if others.any() and not errors.any():
        return math.inf  # a capture without errors has one right reading
    wins = np.sign(others - errors)
    return float(wins.sum() / np.sqrt(max(1, np.count_nonzero(wins))))
