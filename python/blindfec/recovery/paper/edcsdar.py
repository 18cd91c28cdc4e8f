"""Error detection, codeword selection and decoding-aided recovery (EDCSDAR): sections III-A and III-D."""

import numpy as np

from blindfec.arrays import Floats, Integers
from blindfec.gf2.bits import pack
from blindfec.recovery.paper.candidates import SPARE_FRAMES
from blindfec.recovery.paper.gev import Eliminator
from blindfec.recovery.paper.rounds import decoded_rounds
from blindfec.recovery.paper.table import DualWordTable

# M_s over k when it is left to us, by the count of rounds that found nothing. The fewest frames are the
# cleanest, but every elimination then shares most of them, and so their errors.
_POOL_RATIOS = (2.0, 4.0, 1.2, 8.0)
# An error in a parity column spoils one word, and an error in the message about half of them.
_T2_OVER_T1 = 0.5
_CHUNK_SYMBOLS = 1 << 20


def edcsdar(table: DualWordTable) -> None:
    """DAR on the frames that have no doubtful symbol.

    `options.t1` alone fixes the threshold. Without it, t1 is set each round so that `options.selected_frames`
    pass. With both, t1 serves the first round and is adapted from then on, as in the paper's last experiment.
    """
    search, options, eliminator = table.search, table.search.options, Eliminator(table)
    llr_scale = table.noise.llr_scale * table.noise.amplitude  # the 4 / N_0 of the paper
    t1, t2 = (None if t is None else t * llr_scale for t in (options.t1, options.t2))
    stalls = 0
    for number, llrs in enumerate(decoded_rounds(table)):
        margins = frame_margins(llrs, eliminator.information_columns, t2)
        search.budget.spend(1e-9 * llrs.size)
        if t1 is not None and not (number and options.selected_frames):
            pool = np.flatnonzero(margins > t1)
        else:
            ratio = _POOL_RATIOS[stalls % len(_POOL_RATIOS)]
            wanted = options.selected_frames or int(ratio * eliminator.dimension) + 2 * SPARE_FRAMES
            pool = best_frames(margins, wanted, search.rng)
        if not eliminator.run(pack(llrs > 0), pool):
            stalls += 1
            if stalls % 2 == 0 and not options.rounds:
                eliminator.change_information_set()


def frame_margins(llrs: Floats, information: Integers, t2: float | None) -> Floats:
    """The t1 below which each frame passes, or -1 if it fails t2. Without a t2, that follows t1."""
    is_parity = np.ones(llrs.shape[1], bool)
    is_parity[information] = False
    scales = np.where(is_parity, 1 / _T2_OVER_T1, 1).astype(np.float32)
    margins = np.empty(len(llrs), np.float32)
    step = max(1, _CHUNK_SYMBOLS // llrs.shape[1])
    for start in range(0, len(llrs), step):
        sizes = np.abs(llrs[start : start + step])
        if t2 is None:
            margins[start : start + step] = (sizes * scales).min(axis=1)
        else:
            passed = sizes.min(axis=1, where=is_parity, initial=np.inf) > t2
            margins[start : start + step] = np.where(passed, sizes[:, information].min(axis=1), -1)
    return margins


def best_frames(margins: Floats, wanted: int, rng: np.random.Generator) -> Integers:
    """The frames that pass the t1 which `wanted` of them pass. Ties, as among hard bits, fall by chance."""
    shuffled = rng.permutation(np.flatnonzero(margins >= 0))
    return shuffled[np.argsort(-margins[shuffled], kind="stable")[:wanted]]
