"""Tell the circulant size before any check is known, so that no trial is spent on the wrong ones.

Cut each block of a quasi-cyclic codeword into equal pieces and add them up: the result is a codeword of
a far shorter code. That code is noisier but quick to search, and exists only for the right size.
"""

from collections import Counter

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.counting import divisors
from blindfec.recovery import base_rows
from blindfec.recovery.planning.shapes import plausible_guesses
from blindfec.recovery.probe import probe
from blindfec.recovery.search import Search
from blindfec.recovery.sources.fold import fold
from blindfec.recovery.symmetry import Symmetry

_FRAMES = 2048
_MOST_GUESSES = 12
# A probe is quick on a folded word that is short or clean: no noisier than this, and with so few errors.
_HIGHEST_BER, _MOST_ERRORS = 0.25, 6.0
_PROBE_WORK, _TELLING_CHECKS, _TELLING_BITS = 0.15, 3, 8.0


def folds(search: Search) -> list[tuple[Symmetry, int]]:
    """The likeliest sizes first, each with the shortest piece that the noise and the frames allow."""
    guesses, frames, result = plausible_guesses(search), len(search.observations), []
    for guess in sorted(guesses, key=lambda guess: -guesses[guess])[:_MOST_GUESSES]:
        blocks = search.n // guess.size
        pieces = [
            piece
            for piece in divisors(guess.size)[:-1]
            if 12 <= piece * blocks <= frames / 2
            and search.ber * guess.size / piece <= min(_HIGHEST_BER, _MOST_ERRORS / (piece * blocks))
        ]
        # Blocks that hold an even number of circulants cancel when folded to a single bit.
        result += [(guess, piece) for piece in pieces[: 1 + (1 in pieces)]]
    return result


def folding_work(search: Search) -> float:
    return _PROBE_WORK + 0.1 + 4e-9 * search.n * min(_FRAMES, len(search.observations))


def find_by_folding(search: Search, candidates: list[tuple[Symmetry, int]]) -> None:
    """Tell the search its likely sizes, and the supports of their checks where the block parities show them.

    Those sizes are likely whose folded code shows most checks: a wrong one may share a lone sum of blocks.
    """
    llrs, counts = search.observations.best(_FRAMES), Counter[Symmetry]()
    seen: dict[Symmetry, Bits] = {}
    for guess, piece in candidates:
        if search.budget.exhausted or _TELLING_CHECKS in counts.values():
            break
        search.budget.spend(folding_work(search))
        folded = fold(llrs, guess.size, piece)
        if found := probe(folded, _PROBE_WORK, search.options.seed, _TELLING_CHECKS, calibrated=True):
            counts[guess] = max(counts[guess], min(found.check_count, _TELLING_CHECKS))
            seen[guess] = found.matrix.reshape(found.check_count, -1, piece).sum(axis=2, dtype=np.uint8) & 1
    likely = [guess for guess, count in counts.items() if count == max(counts.values())]
    for guess in likely if _TELLING_CHECKS in counts.values() else _with_few_blocks(search):
        blocks = search.n // guess.size
        if base_rows.FEWEST_BLOCKS <= blocks <= base_rows.MOST_BLOCKS and not search.budget.exhausted:
            seeds = seen.get(guess, np.zeros((0, blocks), np.uint8))
            rows = base_rows.find_base_rows(fold(llrs, guess.size, 1), seeds)
            search.budget.spend(rows.work + 4e-9 * llrs.size)
            if len(rows.checks) > 1 and rows.bits > _TELLING_BITS:
                search.supports[guess] = rows.supports
    search.likely_symmetries = frozenset(search.supports or likely)


def _with_few_blocks(search: Search) -> list[Symmetry]:
    """The likeliest sizes at which a block's parity is still worth something."""
    guesses = plausible_guesses(search)
    sizes = sorted(guesses, key=lambda guess: -guesses[guess])[:_MOST_GUESSES]
    return [guess for guess in sizes if search.ber * guess.size <= _HIGHEST_BER]
