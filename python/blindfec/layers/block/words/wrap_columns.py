"""The wrap columns of a code: those that go wrong when a word is cut a little early or late.

A cyclic code's word, taken one symbol late, is another codeword but for its last symbol, and a
quasi-cyclic one but for the last of each circulant. So it decodes, and only errors in those columns tell.
"""

import numpy as np

from blindfec.arrays import Bits, Integers
from blindfec.channel.symbols import signs
from blindfec.codes.code import Code
from blindfec.codes.encoder import encode
from blindfec.codes.entries import column_weights, rows_of_ones, sent_columns
from blindfec.decoding.decoder import Decoder
from blindfec.decoding.plan import LARGEST_SEARCHED
from blindfec.layers.block.words.buffer import scrambler_signs
from blindfec.layers.block.words.framing import Framing

TRIAL_SYMBOLS, FEWEST_TRIALS = 1 << 12, 16
WRAP_ERROR_RATE = 0.2  # a wrap column is wrong in half of the shifted words, and other columns hardly ever


def find_wrap_columns(decoder: Decoder, framing: Framing) -> list[Integers]:
    """The sent columns that go wrong, for each small shift that decodes. `decoder` gives whole words."""
    code = decoder.code
    if code.check_count * code.width > LARGEST_SEARCHED:  # its encoder could take seconds to build
        wrapped = [_by_checks(code, shift) for shift in (-1, 1)]
    else:
        trials = max(FEWEST_TRIALS, TRIAL_SYMBOLS // code.n)
        messages = np.random.default_rng(0).integers(0, 2, (trials + 2, code.k), np.uint8)
        words = encode(code, messages)[:, sent_columns(code)]
        shifts = [sign * step for step in sorted({1, symbol_bits(code)}) for sign in (-1, 1)]
        wrapped = [_by_trial(decoder, framing, words, shift) for shift in shifts]
    return [columns for columns in wrapped if len(columns)]


def symbol_bits(code: Code) -> int:
    return code.algebraic.symbol_bits if code.algebraic else 1


def _by_trial(decoder: Decoder, framing: Framing, words: Bits, shift: int) -> Integers:
    mask = scrambler_signs(framing, 1)[0]
    shifted = np.roll(signs(words) * mask, -shift)[1:-1] * mask
    decoded = decoder.decode(shifted)
    overruled = (decoded.words[:, sent_columns(decoder.code)] != (shifted > 0))[decoded.success]
    if len(overruled) < len(shifted) / 4:
        return np.empty(0, np.int64)
    return np.flatnonzero(overruled.mean(axis=0) > WRAP_ERROR_RATE)


def _by_checks(code: Code, shift: int) -> Integers:
    """Where most rows of a sparse H are rows again when shifted: the columns that lie only in the others."""
    keys, rows = np.random.default_rng(0).integers(0, 1 << 32, code.width), rows_of_ones(code)
    plain, shifted = (
        np.bincount(rows, np.roll(keys, -by)[code.columns], code.check_count) for by in (0, shift)
    )
    kept = np.isin(shifted, plain)
    in_kept_rows = np.bincount(code.columns, kept[rows], code.width)
    # A column in only one or two rows shares them with a wrap column too often by chance.
    wrapped = (in_kept_rows == 0) & (column_weights(code) > 2) & (kept.mean() > 0.5)
    return np.flatnonzero(wrapped[sent_columns(code)])
