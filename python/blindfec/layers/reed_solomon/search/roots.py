"""From a hit in one word to all of its roots, by correcting that word."""

from typing import NamedTuple

import numpy as np

from blindfec.arrays import Bits, Flags
from blindfec.codes.algebraic import Algebraic
from blindfec.codes.spectra import Reading, Run, longest_run, readings, spectra
from blindfec.decoding.algebraic import Corrector
from blindfec.layers.reed_solomon.evidence import MOST_OTHER_ROOTS
from blindfec.layers.reed_solomon.search.kernels import Bytes

# The roots that the word's errors leave to spare must be worth this, or chance would often get this far.
SPARE_BITS = 32
HIDDEN_DEPTHS = (8, 7, 6, 5, 4, 3, 2)


class CorrectedWord(NamedTuple):
    """A codeword at the full length, one symbol a row, with its code. It may be rotated.

    It is every `depth`-th symbol of the window.
    """

    facts: Algebraic
    symbols: Bits
    depth: int


def corrected_word(window: Bytes, reading: Reading, run: Run, errors: int) -> CorrectedWord | None:
    """None if the window is not near a codeword, or is near one that many other codes have too."""
    m, order = reading.m, (1 << reading.m) - 1
    folded = np.bitwise_xor.reduce(np.pad(window, (0, -len(window) % order)).reshape(-1, order))
    received = np.unpackbits(folded[:, None], axis=1)[:, 8 - m :]
    corrected, wrong = Corrector(reading.facts(run, order)).correct(received.reshape(1, -1))
    if wrong[0] < 0:
        return None
    symbols = corrected.reshape(order, m)
    is_root = _roots(symbols, reading)
    whole, depth = longest_run(is_root), 1
    if (whole.count - 2 * errors) * m < SPARE_BITS:
        return None
    # Interleaved words that are short enough make one word of a weaker code.
    exponents = whole.step * (whole.first + np.arange(1, whole.count - 1))  # the outermost may be chance
    for further in HIDDEN_DEPTHS:
        word = _deinterleaved(symbols, further)
        word_roots = _roots(word, reading)
        if word.any() and word_roots[exponents * further % order].all():
            symbols, is_root, whole, depth = word, word_roots, longest_run(word_roots), further
            break
    if is_root.sum() > whole.count + MOST_OTHER_ROOTS or not 0 < whole.count < order - 1:
        return None
    return CorrectedWord(reading.facts(whole, order), symbols, depth)


def _deinterleaved(symbols: Bits, depth: int) -> Bits:
    """Every `depth`-th symbol. Those that precede the window have come round to the word's end."""
    places = np.flatnonzero(symbols.any(axis=1))
    first = places[np.diff(places, prepend=places[-1] - len(symbols)).argmax()] if len(places) else 0
    early = -(-(len(symbols) - first) // depth) if first > len(symbols) // 2 else 0
    word = np.roll(symbols, early * depth, axis=0)[::depth]
    return np.roll(np.pad(word, ((0, len(symbols) - len(word)), (0, 0))), -early, axis=0)


def _roots(symbols: Bits, reading: Reading) -> Flags:
    return spectra(symbols.reshape(1, -1), reading.m)[readings(reading.m).index(reading), 0] == 0
