"""The rounds of DAR and EDCSDAR, with noise-reducing decoding between them: the paper's section III-C."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from blindfec.arrays import Floats
from blindfec.channel.noise import to_llrs
from blindfec.decoding.decoder import Decoder
from blindfec.decoding.plan import is_sparse
from blindfec.decoding.sum_product import posteriors
from blindfec.recovery.paper.table import DualWordTable
from blindfec.recovery.words import to_code

_ITERATIONS, _ADAPTIVE_ITERATIONS = 10, 3
_CHUNK_WORK = 0.02
# The LLR of a symbol that adaptive BP overrules: it has a sign, and is doubtful at any threshold.
_OVERRULED = 1e-3


def decoded_rounds(table: DualWordTable) -> Iterator[Floats]:
    """The LLRs for each round: the received ones, and then their posteriors under the checks found.

    It is one array throughout, overwritten between rounds.
    """
    search, rounds = table.search, table.search.options.rounds
    llrs, decoded_rank = to_llrs(table.frames, table.noise), 0
    for _ in range(rounds) if rounds else count():
        if search.rank > decoded_rank and not table.is_finished():
            decoded_rank = search.rank
            _decode(table, llrs)
        if table.is_finished(patient=rounds is not None):
            return
        yield llrs


def _decode(table: DualWordTable, llrs: Floats) -> None:
    """Sum-product on the checks made sparse. If they stay dense, adaptive BP takes the frames left."""
    search, n = table.search, table.n
    search.lighten(0.02)
    search.budget.report("decoding", search.rank)
    code = to_code(search.table.decoding_rows(), n)
    adaptive = None if is_sparse(code) else Decoder(code, "adaptive", _ADAPTIVE_ITERATIONS, jobs=1)
    frame_work = 2e-9 * (len(code.columns) + 2 * n)
    adaptive_work = _ADAPTIVE_ITERATIONS * n * (4e-8 + 2e-10 * search.rank * (1 + search.rank // 64))
    step = max(16, int(_CHUNK_WORK / (frame_work + bool(adaptive) * adaptive_work)))
    for start in range(0, len(llrs), step):
        if search.budget.exhausted:
            return
        received = to_llrs(table.frames[start : start + step], table.noise)
        beliefs, success = posteriors(code, received, _ITERATIONS)
        search.budget.spend(len(received) * frame_work)
        if adaptive and not success.all():
            ones = adaptive.decode(received[~success]).words > 0
            left = beliefs[~success]
            beliefs[~success] = np.where(ones == (left > 0), left, np.where(ones, _OVERRULED, -_OVERRULED))
            search.budget.spend(len(left) * adaptive_work)
        llrs[start : start + step] = beliefs
