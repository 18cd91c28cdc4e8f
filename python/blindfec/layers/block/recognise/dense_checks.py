"""Checks so heavy that no noisy frame obeys them. They are tested on decoded words instead."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Flags, Floats
from blindfec.codes.code import Code
from blindfec.codes.entries import with_rows
from blindfec.codes.samples import check_sums
from blindfec.decoding.decoder import Decoder
from blindfec.layers.block.excerpts import best_first

LIGHTEST_DENSE = 1000  # the other checks of the catalogue weigh a few hundred at most, as sent
DECODED_FRAMES, FEWEST_DECODED = 64, 4


def dense_rows(code: Code) -> Flags:
    return code.row_weights >= LIGHTEST_DENSE


def with_dense_constants(code: Code, frames: Floats) -> Code | None:
    """The code with what its dense checks equal, or None unless enough words decode and agree on that."""
    dense = dense_rows(code)
    if not dense.any():
        return code
    decoder = Decoder(with_rows(code, ~dense), jobs=1).whole_words()
    decoded = decoder.decode(best_first(frames)[:DECODED_FRAMES])
    sums = np.array([check_sums(code, word) for word in decoded.words[decoded.success]])
    if len(sums) < FEWEST_DECODED or (sums != sums[0]).any():
        return None
    return replace(code, constants=sums[0])
