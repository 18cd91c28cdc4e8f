"""Which trial to run next: the one most likely to find a check for its work, given all that found none.

A hypothesis's exposure is the number of checks that the trials so far should have found if it were true.
The yields are rough, so a hypothesis fades with the square of its exposure and not exponentially.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Words
from blindfec.recovery.planning.hypotheses import hypothesise
from blindfec.recovery.planning.menus import Menu, Survey, Trial, survey_work
from blindfec.recovery.planning.shapes import plausible_guesses, ranked_pools
from blindfec.recovery.search import Search
from blindfec.recovery.sources.pool import pool_work
from blindfec.recovery.supply import Knowledge, Shape, Supply
from blindfec.recovery.symmetry import Symmetry

# Making and surveying pools may take this share of the work.
_PREPARATION_SHARE = 0.35
_SHORTEST_TASK, _LONGEST_TASK = 0.003, 0.08
# A search gives up when all the work left has less than this chance of a check.
_HOPELESS = 1e-4
# A pool is surveyed again once its trials have had this many times the work of a survey.
_RESURVEY = 15
_FEW_MORE, _NEAR_WEIGHT = 1.25, 0.12  # times the checks; and the logarithm of a ratio of weights
_EFFORTS = (0, 0.01, 0.3, 3, 30)


@dataclass(frozen=True)
class Task:
    shape: Shape
    trial: Trial
    count: int
    heaviest: int
    seed: int
    work: float

    def run(self, supply: Supply, knowledge: Knowledge) -> Words:
        return self.trial.run(supply.pool(knowledge, self.shape), self.count, self.heaviest, self.seed)


@dataclass(frozen=True)
class Outlook:
    """Checks up to weight `covered` would have been found. For `next_weight`, what would have been enough."""

    covered: int
    next_weight: int | None = None
    time_factor: float | None = None
    noise_factor: float | None = None


@dataclass(eq=False)
class _Offer:
    """The trials worth considering on one pool. `rate` was their best when last rated: it can only fall."""

    survey: Survey
    guess: Symmetry | None
    heaviest: int
    menu: Menu
    places: np.ndarray
    yields: Doubles
    crowding: Doubles
    rate: float = math.inf
    spent: float = 0.0

    @property
    def shape(self) -> Shape:
        return self.survey.shape


class Planner:
    """Plans for one state of the table: new checks change the noise, and call for a new planner."""

    def __init__(self, search: Search, guess: bool = True) -> None:
        self.search, self.knowledge = search, search.knowledge()
        self._observations = observations = search.observations
        self._rank = search.rank
        self._usable = int((~observations.columns.fixed).sum())
        self._hidden = hidden = observations.noise.hard and not observations.measured
        self._hypotheses = hypothesise(self._usable, search.options.k, search.table.row_weights, hidden)
        self._guesses = plausible_guesses(search) if guess else {}
        self._exposures = {key: np.zeros_like(self._hypotheses.priors) for key in (None, *self._guesses)}
        # As the exposures, but with every trial counted as if it were the first on its pool.
        self._efforts: dict[Shape, Doubles] = {}
        self._offers: list[_Offer] = []
        self._waiting = ranked_pools(search, self._guesses) if self._usable > 1 else []
        self._started = search.budget.spent
        self.preparation = 0.0
        self.decoded_frames = 0

    def next_task(self) -> Task | None:
        """None when nothing is worth trying."""
        budget = self.search.budget
        while not budget.exhausted:
            spent = budget.spent - self._started
            duration = min(max(0.03 * spent + 0.005 * budget.spent, _SHORTEST_TASK), _LONGEST_TASK)
            offer, index = self._best_offer(duration)
            hopeless = not offer or offer.rate * min(budget.work_left, budget.seconds, 1e4) < _HOPELESS
            if self._waiting and (hopeless or self._affordable(self._waiting[0].shape, spent)):
                self._open(self._waiting.pop(0))
            else:
                return None if hopeless or not offer else self._take(offer, index, duration)
        return None

    def learn_from(self, earlier: "Planner") -> None:
        """A few more checks change little, so the row weights that were sought in vain stay unlikely."""
        search, weights = self.search, self._hypotheses.weights
        if earlier._observations is not search.observations or search.rank > _FEW_MORE * earlier._rank + 2:
            return
        sought = earlier._exposures[None].reshape(len(self._hypotheses.scenarios), -1)[:, : len(weights)]
        is_found = (
            np.abs(np.log(weights[:, None] / np.unique(search.table.row_weights))) < _NEAR_WEIGHT
        ).any(axis=1)
        self._exposures[None].reshape(len(sought), -1)[:, : len(weights)] = sought * ~is_found

    def doubt_channel(self, weight: int) -> None:
        """A suspect of this weight has turned up, so the channel may be worse than it seems after all."""
        self._hypotheses = self._hypotheses.doubting(weight)
        kinds = len(self._hypotheses.priors) // len(self._hypotheses.scenarios)
        for counts in (*self._exposures.values(), *self._efforts.values()):
            counts[kinds:] = 0
        for offer in self._offers:
            offer.rate = math.inf

    def outlook(self) -> Outlook:
        hypotheses, spent = self._hypotheses, max(self.search.budget.spent - self._started, 1e-3)
        exposed = self._exposures[None][: len(hypotheses.weights)] > 5
        # A weight that was missed ends the claim, whatever heavier ones were covered.
        place = int(np.append(exposed, False)[exposed.argmax() :].argmin() + exposed.argmax())
        covered = int(hypotheses.weights[place - 1]) if place else 0
        plain = [offer for offer in self._offers if offer.guess is None]
        if place == len(exposed) or not plain:
            return Outlook(covered)
        # The next weight up is often only just out of reach, which would understate what is needed.
        place = min(place + 1, len(exposed) - 1)

        def expected(scale: float) -> float:
            yields = ((hypotheses.yields(o.menu, o.heaviest, scale)[0][:, place], o) for o in plain)
            return 0.2 * spent * max(float((chances / o.menu.work).max()) for chances, o in yields)

        now = expected(1.0)
        noise_factor = next((factor for factor in (2.0, 4.0, 10.0, 100.0) if expected(1 / factor) > 3), None)
        time_factor = max(2, 3 / now) if now > 0 else None
        return Outlook(covered, int(hypotheses.weights[place]), time_factor, noise_factor)

    def _best_offer(self, duration: float) -> tuple[_Offer | None, int]:
        rated: dict[_Offer, int] = {}
        while self._offers:
            offer = max(self._offers, key=lambda offer: offer.rate)
            if offer in rated:
                return offer, rated[offer]
            plain = self._exposures[None]
            worlds = [(chance, plain + self._exposures[guess]) for guess, chance in self._guesses.items()]
            if offer.guess:
                worlds = [worlds[list(self._guesses).index(offer.guess)]]
            else:
                worlds.insert(0, (1 - sum(self._guesses.values()), plain))
            belief = self._hypotheses.priors * sum(chance / (1 + seen) ** 2 for chance, seen in worlds)
            work = offer.menu.work[offer.places]
            counts = np.ceil(duration / work)
            gains = self._gains(offer, slice(None), counts[:, None])
            rates = (belief * gains / (1 + gains / (1 + worlds[0][1]))).sum(axis=1) / (counts * work)
            offer.rate, rated[offer] = float(rates.max()), int(rates.argmax())
        return None, 0

    def _gains(self, offer: _Offer, index: int | slice, count: Doubles | int) -> Doubles:
        """The new checks that `count` more trials should find. An effort e finds e / (1 + crowding e)."""
        effort, more, crowding = (
            self._efforts[offer.shape],
            count * offer.yields[index],
            offer.crowding[index],
        )
        return more / ((1 + crowding * effort) * (1 + crowding * (effort + more)))

    def _take(self, offer: _Offer, index: int, duration: float) -> Task:
        place = int(offer.places[index])
        count = math.ceil(duration / offer.menu.work[place])
        gains = self._gains(offer, index, count)
        self._exposures[offer.guess] += gains
        self._efforts[offer.shape] += np.sqrt(gains * count * offer.yields[index])
        work, seed = count * float(offer.menu.work[place]), int(self.search.rng.integers(1 << 62))
        self.search.budget.spend(work)
        offer.spent += work
        # A survey that came out lucky would otherwise hold the search for good.
        if offer.spent > _RESURVEY * survey_work(offer.shape.rows, self.search.n):
            self._offers = [o for o in self._offers if o.survey != offer.survey]
            self._open(offer.survey)
        return Task(offer.shape, offer.menu.trial(place), count, offer.heaviest, seed, work)

    def _making_work(self, shape: Shape) -> float:
        making = 0.0 if shape in self._efforts else pool_work(shape.rows, self.search.n)
        return making + survey_work(shape.rows, self.search.n)

    def _cost(self, shape: Shape) -> float:
        return self._making_work(shape) + self.knowledge.decoding_work(
            max(0, shape.frames - self.decoded_frames)
        )

    def _affordable(self, shape: Shape, spent: float) -> bool:
        return self.preparation + self._cost(shape) <= _PREPARATION_SHARE * spent + 0.02

    def _open(self, survey: Survey) -> None:
        search, shape = self.search, survey.shape
        symmetry = shape.symmetry or search.symmetry
        heaviest = search.verifier.heaviest(symmetry.size if symmetry else 1)
        if heaviest < 2:
            return
        self.preparation += self._cost(shape)
        if len(search.supply.beliefs(self.knowledge, shape.frames, search.budget).llrs) < shape.frames:
            return
        self.decoded_frames = max(self.decoded_frames, shape.frames)
        menus = survey.menus(
            search.supply.pool(self.knowledge, shape), self._usable, self._hidden, search.rng
        )
        search.budget.spend(self._making_work(shape))
        self._efforts.setdefault(shape, np.zeros_like(self._hypotheses.priors))
        self._offers += [self._offer(survey, menu, heaviest) for menu in menus]

    def _offer(self, survey: Survey, menu: Menu, heaviest: int) -> _Offer:
        yields, crowding = self._hypotheses.yields(menu, heaviest)
        # Only the trials that are best for some hypothesis, after some effort, need ever be rated.
        places = np.unique(
            [
                (yields / (1 + crowding * effort) ** 2 / menu.work[:, None]).argmax(axis=0)
                for effort in _EFFORTS
            ]
        )
        guess = survey.shape.symmetry if survey.shape.symmetry in self._guesses else None
        return _Offer(survey, guess, heaviest, menu, places, yields[places], crowding[places])
