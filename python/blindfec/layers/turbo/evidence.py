"""The evidence for a turbo code, in bits: how much likelier the frames are as its words than as data."""

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.symbols import signs
from blindfec.layers.base.evidence import LONGEST_FIELD, log2_choose, surprise
from blindfec.layers.convolutional.evidence import SCALES, symbol_gains
from blindfec.layers.turbo.decoder import TurboDecoder

MOST_FRAMES, MOST_SYMBOLS = 512, 1 << 21
SCALE_SYMBOLS = 1 << 14


def levelled_rows(rows: Floats) -> Floats:
    """Each row at a mean magnitude of 1."""
    levels = np.abs(rows).mean(axis=1, keepdims=True, dtype=np.float64)
    return rows / np.maximum(levels, 1e-30).astype(np.float32)


def turbo_evidence(decoder: TurboDecoder, rows: Floats) -> float:
    """A frame counts as far as a fair model is surprised by its parities, so repeats and fill do not."""
    code = decoder.code
    rows = levelled_rows(rows[: min(MOST_FRAMES, 1 + MOST_SYMBOLS // code.n), : code.n])
    soft, settled = decoder.decode(rows)
    if not settled.any():
        return -1.0
    words = code.encode((soft[settled] >= 0).view(np.uint8))
    agreement = signs(words) * rows[settled]
    few = agreement.ravel()[:: 1 + agreement.size // SCALE_SYMBOLS]
    scale = max(SCALES, key=lambda scale: symbol_gains(scale * few).sum())
    gains = symbol_gains(scale * agreement).sum(axis=1, dtype=np.float64) - code.k
    parities = code.places[1][:, 1:].ravel()
    fields = words[:, parities[parities >= 0][-LONGEST_FIELD:]]
    gained = (gains.clip(0) * surprise(list(fields)) / fields.shape[1]).sum()
    return float(gained) - log2_choose(len(rows), int((gains > 0).sum())) - 3
