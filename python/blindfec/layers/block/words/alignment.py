"""Where the words of a given code start in a stream that has no marker, and in which polarity."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blindfec.arrays import Floats, Integers
from blindfec.channel.symbols import undo_differential
from blindfec.codes.catalogue import sent_checks
from blindfec.codes.code import Code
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
    checks, signs = _sent_checks(code, framing.scrambler)
    if framing.marker or not checks or len(sample) < period + n:
        return framing, 0.0
    bits = ((undo_differential(sample) if framing.differential else sample) > 0).view(np.uint8)
    windows = Windows(sliding_window_view(bits, period + n - 1)[::period][:words])
    odd = np.array([len(check) & 1 for check in checks])
    weights = np.array([signs, signs * (1 - 2 * odd)], np.float32)  # upright and inverted

    def fits(step: int, shifts: int, first: int) -> Floats:
        biases = windows.biases(checks[::step], shifts, first)
        if any_constants:  # less the size that chance gives a bias
            return np.abs(weights[:, ::step]) @ (np.abs(biases) - math.sqrt(2 / math.pi / windows.count))
        return weights[:, ::step] @ biases

    step = 1 + sum(map(len, checks)) * period // COARSE_WORK
    coarse = fits(step, period, 0).max(axis=0)
    offsets = [framing.offset % period, *np.argsort(-coarse)[:FINALISTS]]
    scores = np.array([fits(1, 1, offset)[:, 0] for offset in offsets])
    if scores.max() * math.sqrt(windows.count / len(checks)) < SIGNIFICANT:
        return framing, 0.0
    tied = scores >= (1 - TIE) * scores.max()
    best = int(tied.any(axis=1).argmax())
    inverted = framing.inverted if tied[best, int(framing.inverted)] else not framing.inverted
    return replace(framing, offset=first + offsets[best], inverted=inverted), float(scores.max()) / len(
        checks
    )


def _sent_checks(code: Code, scrambler: str | None) -> tuple[list[Integers], Integers]:
    """The checks on the columns that are sent, and for each the sign of its bias on the air."""
    sent = sent_checks(code)
    constants = sent.constants ^ check_sums(sent, scrambler_bits(scrambler or "0", sent.n))
    kept = sent.row_weights > 0
    return [row.astype(np.int64) for row in sent.rows if len(row)], 1 - 2 * constants[kept].astype(np.int64)
