"""Which pools a search could draw from: more frames or fewer, plain or with their images."""

import math

import numpy as np

from blindfec.codes.counting import divisors
from blindfec.gf2.bits import supports
from blindfec.recovery.base_rows import Support
from blindfec.recovery.planning.models import PoolSetting
from blindfec.recovery.planning.unfolding_model import ways_to_unfold
from blindfec.recovery.pool_cache import PoolShape
from blindfec.recovery.search import FIRST_FRAMES, Search
from blindfec.recovery.sources import unfolding
from blindfec.recovery.sources.fold import FOLDED_FRAMES
from blindfec.recovery.sources.selection import MOST_ROWS, Dither
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.words import to_code

_MOST_ROWS, _MOST_POOL_SYMBOLS = 1 << 16, 1 << 26
# The dithers of the selection, and how soon each is worth measuring.
_DITHERS = {Dither(0.8, 0.4): 1.0, Dither(4.0, 2.0): 0.3, Dither(0.1, 0.05): 0.5}
# The same for the two sources that need circulants, against 1 for a plain pool.
_UNFOLDING_SHARE, _SUPPORTS_SHARE = 0.25, 8.0
_DITHER_ON_SUPPORTS = Dither(0.8, 1.0)
_LIGHTEST_SUPPORT = 10  # lighter checks are found without one
_DITHERS_OF_IMAGES = _DITHERS | {Dither(0.3, 4.0): 0.8}


def plausible_guesses(search: Search) -> dict[Symmetry, float]:
    """Circulant sizes with their chances. Designers keep to a few tens of blocks, or make the code cyclic."""
    if search.symmetry:
        return {}
    n = search.n
    guesses = {
        Symmetry(n, size, n): math.exp(-((math.log(n / size / 20) / 0.8) ** 2) / 2) + 0.01
        for size in divisors(n)
        if 4 <= size < n
    }
    guesses[Symmetry(n, n, n)] = 0.3 if n <= 1024 else 0.03
    for likely in search.likely_symmetries:
        guesses[likely] = 100 * max(guesses[likely], 0.2)
    if search.rank:  # a check that is its own image reveals no symmetry, but it rules out the wrong ones
        guesses = {guess: chance for guess, chance in guesses.items() if _maps_frames(search, guess)}
    return {guess: 0.7 * chance / max(sum(guesses.values()), 0.5) for guess, chance in guesses.items()}


def ranked_settings(search: Search, guesses: dict[Symmetry, float]) -> list[PoolSetting]:
    """Pools with a dither for each, the most promising for its cost first."""
    frames = len(search.observations)
    symmetries: dict[Symmetry | None, float] = {None: 2.0}
    symmetries.update(guesses.items())
    if search.symmetry and _maps_frames(search, search.symmetry):
        symmetries[search.symmetry] = 4.0 if frames < FIRST_FRAMES else 1.0
    first = max(FIRST_FRAMES, 2 * search.n)
    most = max(first, min(_MOST_ROWS, _MOST_POOL_SYMBOLS // search.n))
    worth: dict[PoolSetting, float] = {}
    for symmetry, chance in symmetries.items():
        size = symmetry.size if symmetry else 1
        is_mere_guess = symmetry in guesses and chance < 0.5 and symmetry not in search.likely_symmetries
        for rows in (first, 4 * first, 16 * first, most):
            count = frames if frames * size <= min(2 * rows, most) else math.ceil(min(rows, most) / size)
            shape = PoolShape(min(count, frames), symmetry)
            fits = shape.rows * search.n <= 4 * _MOST_POOL_SYMBOLS and shape.rows <= MOST_ROWS
            # Among many frames, a mere guess at the size promises little that the plain pools lack.
            plenty = is_mere_guess and shape.rows < 3 * frames
            if not symmetry or (fits and not plenty):
                cost = max(shape.rows, FIRST_FRAMES) ** 0.7
                dithers = _DITHERS_OF_IMAGES if symmetry and shape.frames < 200 else _DITHERS
                worth |= {
                    PoolSetting(shape, dither): share * chance / cost for dither, share in dithers.items()
                }
        shape = PoolShape(min(frames, FOLDED_FRAMES), symmetry)
        if symmetry and symmetry.split == search.n and shape.rows <= most:
            share = chance / max(shape.rows, FIRST_FRAMES) ** 0.7
            if supports := _open_supports(search, symmetry):
                worth[PoolSetting(shape, _DITHER_ON_SUPPORTS, supports=supports)] = _SUPPORTS_SHARE * share
            if ways_to_unfold(search.n // size, size, shape.frames):
                worth[PoolSetting(shape, unfolding.DITHER, unfolding=True)] = _UNFOLDING_SHARE * share
    return sorted(worth, key=lambda setting: -worth[setting])


def _open_supports(search: Search, symmetry: Symmetry) -> tuple[Support, ...]:
    """Those of the base matrix's heavy rows and their sums that no known check has."""
    heavy = [support for support in search.supports.get(symmetry, ()) if len(support) >= _LIGHTEST_SUPPORT]
    rows = to_code(search.table.rows, search.n).rows if heavy else []
    known = {tuple((row // symmetry.size).tolist()) for row in rows}
    return tuple(support for support in heavy if support not in known)


def _maps_frames(search: Search, symmetry: Symmetry) -> bool:
    """Whether the images of a frame obey the known checks. Behind a scrambler they do not."""
    rows, soft_frames = search.table.rows[:16], search.verifier.soft_frames
    own, *turned = (
        soft_frames.correlations(*supports(symmetry.images(rows, np.array([turns]))), 1024)
        for turns in (0, 1, symmetry.size // 2)
    )
    return bool((np.array(turned) > own / 2).mean() > 0.8)
