"""The likeliest ways in which noise changed a stretch of soft symbols."""

from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Floats

WEAKEST = 9  # symbols that may be flipped
MOST_FLIPS = 64  # readings
# A symbol this strong beside the median is hardly ever wrong, and a set this strong in all hardly ever is.
SURE_SHARE, SURE_SET = 0.7, 1.6
# A descrambler and a differential decoder spread one error over at most about this many bits.
WIDEST_SPREAD = 16


def likeliest_flips(values: Floats) -> Iterator[Floats]:
    """Copies of `values` with sets of the weakest symbols flipped, likeliest first.

    Layers that add symbols together give each sum the magnitude of its weakest term. Values of equal
    magnitude therefore go back to one received symbol, and are flipped together, as its error would be.
    """
    sizes = np.abs(values)
    typical = float(np.median(sizes)) if len(sizes) else 0.0
    levels, counts = np.unique(sizes[(sizes < SURE_SHARE * typical) & (sizes > 0)], return_counts=True)
    levels = levels[counts <= WIDEST_SPREAD][:WEAKEST]
    sets = (np.arange(1, 1 << len(levels))[:, None] >> np.arange(len(levels)) & 1).astype(np.bool_)
    costs = sets @ levels
    places = [np.flatnonzero(sizes == level) for level in levels]
    for chosen in np.argsort(costs, kind="stable")[:MOST_FLIPS]:
        if costs[chosen] > SURE_SET * typical:
            return
        flipped = values.copy()
        for level in np.flatnonzero(sets[chosen]):
            flipped[places[level]] *= -1
        yield flipped
