"""Tell the circulant size before any check is known, so that no trial is spent on the wrong ones.

Cut each block of a quasi-cyclic codeword into equal pieces and add them up: the result is a codeword of
a far shorter code. That code is noisier but quick to search, and exists only for the right size.
"""

import numpy as np

from blindfec.channel.noise import Floats
from blindfec.codes.divisors import divisors
from blindfec.recovery.planning.shapes import plausible_guesses
from blindfec.recovery.probe import probe
from blindfec.recovery.search import Search
from blindfec.recovery.symmetry import Symmetry

_FRAMES = 2048
_HIGHEST_BER = 0.015
_PROBE_WORK = 0.15


def folds(search: Search) -> list[tuple[Symmetry, int]]:
    """The likeliest sizes first, each with the shortest piece that the noise and the frames allow."""
    guesses, frames, result = plausible_guesses(search), len(search.observations), []
    for guess in sorted(guesses, key=lambda guess: -guesses[guess])[: 12 * (frames < 2 * search.n)]:
        blocks = search.n // guess.size
        pieces = [
            piece
            for piece in divisors(guess.size)[:-1]
            if 12 <= piece * blocks <= frames / 2 and search.ber * guess.size / piece <= _HIGHEST_BER
        ]
        # Blocks that hold an even number of circulants cancel when folded to a single bit.
        result += [(guess, piece) for piece in pieces[: 1 + (1 in pieces)]]
    return result


def folding_work(search: Search) -> float:
    return _PROBE_WORK + 0.1 + 4e-9 * search.n * min(_FRAMES, len(search.observations))


def find_by_folding(search: Search, candidates: list[tuple[Symmetry, int]]) -> Symmetry | None:
    llrs = search.observations.best(_FRAMES)
    for guess, piece in candidates:
        if search.budget.exhausted:
            break
        search.budget.spend(folding_work(search))
        if probe(fold(llrs, guess.size, piece), _PROBE_WORK, search.options.seed, calibrated=True):
            return guess
    return None


def fold(llrs: Floats, size: int, piece: int) -> Floats:
    """A sum of bits is about as reliable as the weakest of them."""
    cut = llrs.reshape(len(llrs), -1, size // piece, piece)
    sizes, ones = np.abs(cut[:, :, 0]), cut[:, :, 0] > 0
    for part in range(1, cut.shape[2]):
        np.minimum(sizes, np.abs(cut[:, :, part]), out=sizes)
        ones ^= cut[:, :, part] > 0
    return np.where(ones, sizes, -sizes).reshape(len(llrs), -1)
