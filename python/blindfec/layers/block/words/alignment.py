"""Where the words of a given code start in a stream that has no marker, and in which polarity."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Bits, Floats
from blindfec.channel.symbols import undo_differential
from blindfec.codes.catalogue import sent_checks
from blindfec.codes.code import Code
from blindfec.codes.entries import sent_columns
from blindfec.codes.samples import check_sums
from blindfec.layers.block.lengths.parities import Windows
from blindfec.layers.block.words.framing import Framing
from blindfec.layers.scrambler.sequences import scrambler_bits

MOST_WORDS = 128
SHORT_WORD_SYMBOLS = 1 << 17  # short words have few checks, so more of them are taken
COARSE_WORK = 1 << 25  # ones of H times offsets, for the pass over every offset
FINALISTS = 8  # a quasi-cyclic code fits nearly as well a few symbols off, so all checks judge these
SIGNIFICANT = 6.0  # standard deviations
TIE = 0.005
UNKNOWN_POLARITY = "every check has even weight, so inverted data would fit as well; --invert gives it"


def tells_polarity(code: Code) -> bool:
    """Whether the inverse of a codeword can fail a check."""
    return bool(code.punctured or (code.row_weights & 1).any())


def align(stream: Floats, code: Code, framing: Framing) -> Framing:
    """`framing` with the offset and polarity at which `code` fits best. A tie, or no fit, changes nothing."""
    return best_fit(stream, code, framing)[0]


def best_fit(
    stream: Floats, code: Code, framing: Framing, any_constants: bool = False
) -> tuple[Framing, float]:
    """As `align`, with the mean bias of the checks there: 1 if all hold, and 0 for no fit."""
    n, period = framing.n, framing.period or framing.n
    first = framing.offset - framing.offset % period
    words = max(MOST_WORDS, SHORT_WORD_SYMBOLS // period)
    sample = stream[first : first + (words + 1) * period + n]
    checks = SlidingChecks(code, framing, any_constants)
    if framing.marker or not checks.count or len(sample) < period + n:
        return framing, 0.0
    bits = ((undo_differential(sample) if framing.differential else sample) > 0).view(np.uint8)
    windows = sliding_window_view(bits, period + n - 1)[::period][:words]
    offsets, biases = checks.best_offsets(windows, framing.offset % period)
    if not checks.is_significant(biases.max(), len(windows)):
        return framing, 0.0
    tied = biases >= (1 - TIE) * biases.max()
    best = int(tied.any(axis=1).argmax())
    inverted = framing.inverted if tied[best, int(framing.inverted)] else not framing.inverted
    return replace(framing, offset=first + offsets[best], inverted=inverted), float(biases.max())


class SlidingChecks:
    """The checks of a code on the symbols as sent, to be tried at every offset."""

    def __init__(self, code: Code, framing: Framing, any_constants: bool = False) -> None:
        sent = sent_checks(code)
        if sent.punctured:  # only the checks that miss every punctured column can be seen on the air
            number = np.full(sent.width, -1)
            number[sent_columns(sent)] = np.arange(sent.n)
            rows = [number[row] for row in sent.rows]
            seen = np.array([(row >= 0).all() for row in rows], bool)
            sent = Code.from_rows(compress(rows, seen), sent.n, sent.constants[seen])
        constants = sent.constants ^ check_sums(sent, scrambler_bits(framing.scrambler or "0", sent.n))
        kept = sent.row_weights > 0
        signs, odd = 1 - 2 * constants[kept].astype(np.int64), sent.row_weights[kept] & 1
        self._checks = [row.astype(np.int64) for row in sent.rows if len(row)]
        self._weights = np.array([signs, signs * (1 - 2 * odd)], np.float32)  # upright and inverted
        self._n, self._any_constants, self.count = sent.n, any_constants, len(self._checks)

    def best_offsets(self, windows: Bits, expected: int) -> tuple[list[int], Floats]:
        """The `expected` offset of a word in these windows, one a row, and then the likeliest ones.

        With them comes the mean bias of the checks at each, upright and inverted.
        """
        packed, span = Windows(windows), windows.shape[1] - self._n + 1

        def fits(step: int, shifts: int, first: int) -> Floats:
            biases, weights = packed.biases(self._checks[::step], shifts, first), self._weights[:, ::step]
            if self._any_constants:  # less the size that chance gives a bias
                return np.abs(weights) @ (np.abs(biases) - math.sqrt(2 / math.pi / packed.count))
            return weights @ biases

        coarse = fits(1 + sum(map(len, self._checks)) * span // COARSE_WORK, span, 0).max(axis=0)
        offsets = [expected, *np.argsort(-coarse, kind="stable")[:FINALISTS].tolist()]
        return offsets, np.array([fits(1, 1, offset)[:, 0] for offset in offsets]) / self.count

    def is_significant(self, bias: float, words: int) -> bool:
        return bool(bias * math.sqrt(words * self.count) >= SIGNIFICANT)
