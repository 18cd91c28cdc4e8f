"""Which trial to run next: the one most likely to find a check for its work, given all that found none.

A hypothesis's exposure is the number of checks that the trials so far should have found if it were true.
The yields are rough, so a hypothesis fades with the square of its exposure and not exponentially.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.gf2.bits import supports
from blindfec.recovery.evidence import Doubles
from blindfec.recovery.hypotheses import guess_symmetries, hypothesise
from blindfec.recovery.search import Search
from blindfec.recovery.sources.collision import Trial
from blindfec.recovery.sources.pool import pool_work as making_work
from blindfec.recovery.supply import Shape
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.yields import Menu, survey, survey_work

_FIRST_ROWS, _MOST_ROWS, _MOST_POOL_SYMBOLS = 2048, 1 << 16, 1 << 26
# New pools may take this share of the work.
_POOL_SHARE = 0.3
_SHORTEST_TASK, _LONGEST_TASK = 0.003, 0.08
# A search gives up when all the work left has less than this chance of a check.
_HOPELESS = 1e-4


@dataclass(frozen=True)
class Task:
    shape: Shape
    trial: Trial
    count: int
    heaviest: int
    seed: int
    work: float


@dataclass(frozen=True)
class Outlook:
    """Checks up to weight `covered` would have been found. For `next_weight`, what would have been enough."""

    covered: int
    next_weight: int | None = None
    time_factor: float | None = None
    noise_factor: float | None = None


@dataclass(frozen=True, eq=False)
class _Offer:
    shape: Shape
    guess: Symmetry | None
    heaviest: int
    menu: Menu
    yields: Doubles
    useful: np.ndarray


class Planner:
    """Plans for one state of the table: new checks change the noise, and call for a new planner."""

    def __init__(self, search: Search, guess: bool = True) -> None:
        self.search, self.knowledge = search, search.knowledge()
        observations = search.observations
        self._usable = int((~observations.columns.fixed).sum())
        hidden = observations.noise.hard and not observations.measured
        self._hypotheses = hypothesise(self._usable, search.options.k, search.table.row_weights, hidden)
        self._guesses = guess_symmetries(search.n) if guess and not search.rank else {}
        self._exposures = {key: np.zeros_like(self._hypotheses.priors) for key in (None, *self._guesses)}
        self._offers: list[_Offer] = []
        self._waiting = self._shapes() if self._usable > 1 else []
        self._started, self.pool_work = search.budget.spent, 0.0
        self.decoded_frames = 0

    def next_task(self) -> Task | None:
        """None when nothing is worth trying."""
        budget = self.search.budget
        while not budget.exhausted:
            spent = budget.spent - self._started
            duration = min(max(0.03 * spent + 0.005 * budget.spent, _SHORTEST_TASK), _LONGEST_TASK)
            choices = [(*self._best_trial(offer, duration), offer) for offer in self._offers]
            rate, index, offer = max(choices, key=lambda choice: choice[0], default=(0.0, 0, None))
            hopeless = rate * min(budget.work_left, budget.seconds, 1e4) < _HOPELESS
            if self._waiting and (hopeless or self._affordable(self._waiting[0], spent)):
                self._open(self._waiting.pop(0))
            elif hopeless or offer is None:
                return None
            else:
                work = float(offer.menu.work[index])
                count = math.ceil(duration / work)
                self._exposures[offer.guess] += count * offer.yields[index]
                budget.spend(count * work)
                seed = int(self.search.rng.integers(1 << 62))
                return Task(offer.shape, offer.menu.trial(index), count, offer.heaviest, seed, count * work)
        return None

    def outlook(self) -> Outlook:
        hypotheses, spent = self._hypotheses, max(self.search.budget.spent - self._started, 1e-3)
        likeliest = int(hypotheses.priors.reshape(len(hypotheses.noise_factors), -1).sum(axis=1).argmax())
        first = likeliest * (len(hypotheses.weights) + len(hypotheses.dimensions))
        exposed = self._exposures[None][first : first + len(hypotheses.weights)] > 3
        place = int(np.append(exposed, False).argmin())
        covered = int(hypotheses.weights[place - 1]) if place else 0
        plain = [offer for offer in self._offers if offer.guess is None]
        if place == len(exposed) or not plain:
            return Outlook(covered)
        # The next weight up is often only just out of reach, which would understate what is needed.
        place = min(place + 1, len(exposed) - 1)

        def expected(scale: float) -> float:
            yields = ((hypotheses.yields(o.menu, o.heaviest, scale)[:, first + place], o) for o in plain)
            return 0.2 * spent * max(float((chances / o.menu.work).max()) for chances, o in yields)

        now = expected(1.0)
        noise_factor = next((factor for factor in (2.0, 4.0, 10.0, 100.0) if expected(1 / factor) > 3), None)
        return Outlook(
            covered, int(hypotheses.weights[place]), max(2, 3 / now) if now > 0 else None, noise_factor
        )

    def _best_trial(self, offer: _Offer, duration: float) -> tuple[float, int]:
        """The best chance of a check for a unit of work, and the trial that gives it."""
        plain = self._exposures[None]
        if offer.guess:
            worlds = [(self._guesses[offer.guess], plain + self._exposures[offer.guess])]
        else:
            worlds = [(1 - sum(self._guesses.values()), plain)]
            worlds += [(chance, plain + self._exposures[guess]) for guess, chance in self._guesses.items()]
        belief = self._hypotheses.priors * sum(chance / (1 + exposure) ** 2 for chance, exposure in worlds)
        if not len(offer.useful):
            return 0.0, 0
        work = offer.menu.work[offer.useful]
        counts = np.ceil(duration / work)
        hoped = offer.yields[offer.useful] * counts[:, None]
        rates = (hoped / (1 + hoped / (1 + worlds[0][1]))) @ belief / (counts * work)
        return float(rates.max()), int(offer.useful[rates.argmax()])

    def _shapes(self) -> list[Shape]:
        """Pools of growing size, plain and multiplied by each symmetry, the most promising first."""
        search, frames = self.search, len(self.search.observations)
        symmetries: dict[Symmetry | None, float] = {None: 2.0, **self._guesses}
        if search.symmetry and self._keeps_constants(search.symmetry):
            symmetries[search.symmetry] = 1.0
        first = max(_FIRST_ROWS, int(1.25 * search.n))
        most = max(first, min(_MOST_ROWS, _MOST_POOL_SYMBOLS // search.n))
        worth = {}
        for symmetry, chance in symmetries.items():
            size = symmetry.size if symmetry else 1
            for rows in (first, 4 * first, 16 * first, most):
                count = min(frames, math.ceil(min(rows, most) / size))
                count = frames if frames * size <= min(2 * rows, most) else count
                # Images are worth their cost only where they outnumber the frames by far.
                if not symmetry or count * size >= (3 if symmetry in self._guesses else 1.5) * frames:
                    worth[Shape(count, symmetry)] = chance / (count * size)
        return sorted(worth, key=lambda shape: -worth[shape])

    def _keeps_constants(self, symmetry: Symmetry) -> bool:
        """Behind a scrambler, the images of a frame are no codewords."""
        images = symmetry.images(self.search.table.rows[:64], np.array([1]))
        return bool((self.search.verifier.witness.correlations(*supports(images), 1024) > 0).mean() > 0.9)

    def _cost(self, shape: Shape) -> float:
        decoding = self.knowledge.decoding_work(max(0, shape.frames - self.decoded_frames))
        return decoding + making_work(shape.rows, self.search.n) + survey_work(shape.rows, self.search.n)

    def _affordable(self, shape: Shape, spent: float) -> bool:
        return self.pool_work + self._cost(shape) <= _POOL_SHARE * spent + 0.02

    def _open(self, shape: Shape) -> None:
        search = self.search
        symmetry = shape.symmetry or search.symmetry
        heaviest = search.verifier.heaviest(symmetry.size if symmetry else 1)
        if heaviest < 2:
            return
        self.pool_work += self._cost(shape)
        if len(search.supply.beliefs(self.knowledge, shape.frames, search.budget).llrs) < shape.frames:
            return
        self.decoded_frames = max(self.decoded_frames, shape.frames)
        menu = survey(search.supply.pool(self.knowledge, shape), self._usable, search.rng)
        search.budget.spend(making_work(shape.rows, search.n) + survey_work(shape.rows, search.n))
        yields = self._hypotheses.yields(menu, heaviest)
        rates = yields / menu.work[:, None]
        useful = np.flatnonzero((rates > 0.6 * np.maximum(rates.max(axis=0), 1e-9)).any(axis=1))
        guess = shape.symmetry if shape.symmetry in self._guesses else None
        self._offers.append(_Offer(shape, guess, heaviest, menu, yields, useful))
