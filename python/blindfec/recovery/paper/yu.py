"""Yu's search for the light words of a null space, the paper's Appendix A-D."""

import numpy as np

from blindfec.gf2.bits import weights
from blindfec.gf2.elimination import echelon, null_space
from blindfec.gf2.pivoting import Tableau
from blindfec.recovery.paper.low_weight import iteration_work, light_sums
from blindfec.recovery.paper.table import DualWordTable

INNER_ITERATIONS = 10  # N_c1


def yu(table: DualWordTable) -> None:
    """Yu's method. `options.eliminations` is N_c2. M_c is k, or else drawn below n - rank each time."""
    search, rng = table.search, table.search.rng
    n, frames = table.n, table.received
    rows = n - (search.options.k or n // 2)
    work = 3e-4 + 2e-9 * n * n + INNER_ITERATIONS * iteration_work(rows, n)
    for count in table.batches(search.options.eliminations, work):
        for _ in range(count):
            k = search.options.k or int(rng.integers(1, max(2, n - search.rank)))
            drawn = frames[rng.choice(len(frames), min(k + 1, len(frames)), replace=False)]
            # Differences of frames are codewords even where a scrambler has offset them all.
            systematic = null_space(drawn[1:] ^ drawn[:1], n)
            words, pivots = echelon(systematic, n)
            tableau, heaviest = Tableau(words, words.copy(), pivots), float(np.median(weights(systematic)))
            light = light_sums(tableau, n, table.cosets(words), heaviest, INNER_ITERATIONS, rng)
            light = light[np.argsort(weights(light), kind="stable")[: len(words)]]
            table.verify(np.vstack([light, systematic]))
