"""Tell the circulant size before any check is known, so that no trial is spent on the wrong ones.

Cut each block of a quasi-cyclic codeword into equal pieces and add them up: the result is a codeword of
a far shorter code. That code is noisier but quick to search, and exists only for the right size.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from blindfec.arrays import Bits
from blindfec.codes.counting import divisors
from blindfec.recovery import base_rows
from blindfec.recovery.planning.pools import plausible_guesses
from blindfec.recovery.probe import probe
from blindfec.recovery.search import Search
from blindfec.recovery.sources.fold import fold
from blindfec.recovery.symmetry import Symmetry

_FRAMES = 2048
_MOST_GUESSES = 12
# A probe is quick on a folded word that is short or clean: no noisier than this, and with so few errors.
_HIGHEST_BER, _MOST_ERRORS = 0.25, 6.0
_PROBE_WORK, _CONVINCING_CHECKS, _CONVINCING_BITS = 0.15, 3, 8.0
_FEWEST_FOLDS = 6  # the block parities are looked at even where there is no code to probe


def fold_when_due(search: Search) -> Iterator[None]:
    """Yields until the search has had as much work as folding takes and lacks a symmetry. Then it folds."""

    def wait_for(count: int) -> Iterator[None]:
        while search.symmetry or search.budget.spent <= count * folding_work(search):
            yield

    yield from wait_for(1)
    candidates = folds(search)
    yield from wait_for(max(_FEWEST_FOLDS, len(candidates)))
    find_by_folding(search, candidates)


def folds(search: Search) -> list[tuple[Symmetry, int]]:
    """The folds worth a search: each likely size with the shortest piece that noise and frames allow."""
    frames, result = len(search.observations), []
    for guess in _likeliest_sizes(search):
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
    """The work of folding the frames once and probing the result."""
    return _PROBE_WORK + 0.1 + 4e-9 * search.n * min(_FRAMES, len(search.observations))


def find_by_folding(search: Search, candidates: list[tuple[Symmetry, int]]) -> None:
    """Tell the search its likely sizes, and the supports of their checks where the block parities show them.

    Those sizes are likely whose folded code shows most checks: a wrong one may share a lone sum of blocks.
    """
    llrs, counts = search.observations.best(_FRAMES), Counter[Symmetry]()
    seen: dict[Symmetry, Bits] = {}
    for guess, piece in candidates:
        if search.budget.exhausted or _CONVINCING_CHECKS in counts.values():
            break
        search.budget.spend(folding_work(search))
        folded = fold(llrs, guess.size, piece)
        if found := probe(folded, _PROBE_WORK, search.options.seed, _CONVINCING_CHECKS, calibrated=True):
            counts[guess] = max(counts[guess], min(found.check_count, _CONVINCING_CHECKS))
            seen[guess] = found.matrix.reshape(found.check_count, -1, piece).sum(axis=2, dtype=np.uint8) & 1
    likely = [guess for guess, count in counts.items() if count == max(counts.values())]
    # Without a convincing fold, every size is tried at which a block's parity is still worth something.
    short = [guess for guess in _likeliest_sizes(search) if search.ber * guess.size <= _HIGHEST_BER]
    for guess in likely if _CONVINCING_CHECKS in counts.values() else short:
        blocks = search.n // guess.size
        if base_rows.FEWEST_BLOCKS <= blocks <= base_rows.MOST_BLOCKS and not search.budget.exhausted:
            seeds = seen.get(guess, np.zeros((0, blocks), np.uint8))
            rows = base_rows.find_base_rows(fold(llrs, guess.size, 1), seeds)
            search.budget.spend(rows.work + 4e-9 * llrs.size)
            if len(rows.checks) > 1 and rows.bits > _CONVINCING_BITS:
                search.supports[guess] = rows.supports
    search.likely_symmetries = frozenset(search.supports or likely)


def _likeliest_sizes(search: Search) -> list[Symmetry]:
    guesses = plausible_guesses(search)
    return sorted(guesses, key=lambda guess: -guesses[guess])[:_MOST_GUESSES]
