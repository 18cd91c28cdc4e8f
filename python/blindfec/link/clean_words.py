"""The decoded words of a bare matrix, which have no noise and so show a structure that noise may hide."""

import numpy as np

from blindfec.budget import Budget
from blindfec.layers.base.layer import Proposal
from blindfec.layers.base.signal import Signal
from blindfec.link.partial_link import PartialLink, opening

MESSAGE_SYMBOLS = 1 << 17


def clean_words(link: PartialLink, budget: Budget) -> tuple[PartialLink, Signal] | None:
    """The link without its last code, and what that would give on a channel with no errors."""
    assert link.parent
    outer = link.layers[len(link.parent.layers) : -1]
    framed = link.parent.extended(Proposal(outer, screened=True), budget) if outer else link.parent
    if framed is None or not len(link.signal):
        return None
    return framed, link.layers[-1].send(opening(link.signal, MESSAGE_SYMBOLS), np.random.default_rng(0))
