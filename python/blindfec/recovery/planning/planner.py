"""Which trial to run next: the one most likely to find a check for its work, given all that found none.

A hypothesis's expected finds are the checks that the trials so far should have found if it were true.
The yields are rough, so a hypothesis fades with the square of that number and not exponentially.
"""

import math
from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles, Words
from blindfec.recovery.known_checks import KnownChecks
from blindfec.recovery.planning.hypotheses import hypothesise
from blindfec.recovery.planning.models import PoolSetting, Trial, TrialModel, modelling_work
from blindfec.recovery.planning.pools import plausible_guesses, ranked_settings
from blindfec.recovery.planning.reach import Reach, estimate_reach
from blindfec.recovery.pool_cache import PoolCache, PoolShape
from blindfec.recovery.search import Search
from blindfec.recovery.sources.pool import pool_work
from blindfec.recovery.symmetry import Symmetry

# Making and measuring pools may take this share of the work.
_PREPARATION_SHARE = 0.35
# The work of a task: short ones react sooner to a find, and long ones spend less on planning.
_SHORTEST_TASK, _LONGEST_TASK = 0.003, 0.08
# A search gives up when all the work left has less than this chance of a check.
_HOPELESS = 1e-4
# A pool is measured again once its trials have had this many times the work of measuring it.
_REMODEL_AFTER = 15
_FEW_MORE, _NEAR_WEIGHT = 1.25, 0.12  # times the checks; and the logarithm of a ratio of weights
_EFFORTS = (0, 0.01, 0.3, 3, 30)  # expected finds, after each of which another trial may be the best


@dataclass(frozen=True)
class Task:
    """`count` runs of one trial on one pool, for a worker. It keeps words of weight up to `heaviest`."""

    shape: PoolShape
    trial: Trial
    count: int
    heaviest: int
    seed: int
    work: float

    def run(self, pool_cache: PoolCache, known_checks: KnownChecks) -> Words:
        return self.trial.run(pool_cache.pool(known_checks, self.shape), self.count, self.heaviest, self.seed)


@dataclass(eq=False)
class _Choice:
    """The trials worth considering on one pool. `rate` was their best when last rated: it can only fall."""

    setting: PoolSetting
    guess: Symmetry | None
    heaviest: int
    model: TrialModel
    places: np.ndarray
    yields: Doubles
    saturation: Doubles
    rate: float = math.inf
    spent: float = 0.0

    @property
    def shape(self) -> PoolShape:
        return self.setting.shape


class Planner:
    """Chooses the tasks for one state of the table. New checks change the noise, and need a new planner."""

    def __init__(self, search: Search, guess: bool = True) -> None:
        self.search, self.known_checks = search, search.known_checks()
        self._observations = observations = search.observations
        self._rank = search.rank
        self._usable = int((~observations.columns.fixed).sum())
        self._hidden = hidden = observations.noise.hard and not observations.measured
        self._hypotheses = hypothesise(self._usable, search.options.k, search.table.row_weights, hidden)
        self._guesses = plausible_guesses(search) if guess else {}
        self._expected_finds = {key: np.zeros_like(self._hypotheses.priors) for key in (None, *self._guesses)}
        # As the expected finds, but with every trial counted as if it were the first on its pool.
        self._efforts: dict[PoolShape, Doubles] = {}
        self._choices: list[_Choice] = []
        self._waiting = ranked_settings(search, self._guesses) if self._usable > 1 else []
        self._started = search.budget.spent
        self.preparation = 0.0
        self.decoded_frames = 0

    def next_task(self) -> Task | None:
        """The most promising task, whose work is charged at once. None when nothing is worth trying."""
        budget = self.search.budget
        while not budget.exhausted:
            spent = budget.spent - self._started
            duration = min(max(0.03 * spent + 0.005 * budget.spent, _SHORTEST_TASK), _LONGEST_TASK)
            choice, index = self._best_choice(duration)
            hopeless = not choice or choice.rate * min(budget.work_left, budget.seconds, 1e4) < _HOPELESS
            if self._waiting and (hopeless or self._affordable(self._waiting[0].shape, spent)):
                self._open(self._waiting.pop(0))
            else:
                return None if hopeless or not choice else self._take(choice, index, duration)
        return None

    def learn_from(self, earlier: "Planner") -> None:
        """Take over the row weights that an earlier planner sought in vain, if few checks came since."""
        search, weights = self.search, self._hypotheses.weights
        if earlier._observations is not search.observations or search.rank > _FEW_MORE * earlier._rank + 2:
            return
        sought = earlier._expected_finds[None].reshape(len(self._hypotheses.scenarios), -1)[:, : len(weights)]
        is_found = (
            np.abs(np.log(weights[:, None] / np.unique(search.table.row_weights))) < _NEAR_WEIGHT
        ).any(axis=1)
        self._expected_finds[None].reshape(len(sought), -1)[:, : len(weights)] = sought * ~is_found

    def doubt_channel(self, weight: int) -> None:
        """Raise the chance that the channel is worse than it seems, after a suspect of this weight."""
        self._hypotheses = self._hypotheses.doubting(weight)
        kinds = len(self._hypotheses.priors) // len(self._hypotheses.scenarios)
        for counts in (*self._expected_finds.values(), *self._efforts.values()):
            counts[kinds:] = 0
        for choice in self._choices:
            choice.rate = math.inf

    def reach(self) -> Reach:
        plain = [(choice.model, choice.heaviest) for choice in self._choices if choice.guess is None]
        spent = max(self.search.budget.spent - self._started, 1e-3)
        return estimate_reach(self._hypotheses, self._expected_finds[None], plain, spent)

    def _best_choice(self, duration: float) -> tuple[_Choice | None, int]:
        rated: dict[_Choice, int] = {}
        while self._choices:
            choice = max(self._choices, key=lambda choice: choice.rate)
            if choice in rated:
                return choice, rated[choice]
            plain = self._expected_finds[None]
            cases = [(chance, plain + self._expected_finds[guess]) for guess, chance in self._guesses.items()]
            if choice.guess:
                cases = [cases[list(self._guesses).index(choice.guess)]]
            else:
                cases.insert(0, (1 - sum(self._guesses.values()), plain))
            belief = self._hypotheses.priors * sum(chance / (1 + seen) ** 2 for chance, seen in cases)
            work = choice.model.work[choice.places]
            counts = np.ceil(duration / work)
            gains = self._gains(choice, slice(None), counts[:, None])
            rates = (belief * gains / (1 + gains / (1 + cases[0][1]))).sum(axis=1) / (counts * work)
            choice.rate, rated[choice] = float(rates.max()), int(rates.argmax())
        return None, 0

    def _gains(self, choice: _Choice, index: int | slice, count: Doubles | int) -> Doubles:
        """The new checks that `count` more trials should find. An effort e finds e / (1 + saturation e)."""
        effort, more, saturation = (
            self._efforts[choice.shape],
            count * choice.yields[index],
            choice.saturation[index],
        )
        return more / ((1 + saturation * effort) * (1 + saturation * (effort + more)))

    def _take(self, choice: _Choice, index: int, duration: float) -> Task:
        place = int(choice.places[index])
        count = math.ceil(duration / choice.model.work[place])
        gains = self._gains(choice, index, count)
        self._expected_finds[choice.guess] += gains
        self._efforts[choice.shape] += np.sqrt(gains * count * choice.yields[index])
        work, seed = count * float(choice.model.work[place]), int(self.search.rng.integers(1 << 62))
        self.search.budget.spend(work)
        choice.spent += work
        # A measurement that came out lucky would otherwise hold the search for good.
        if choice.spent > _REMODEL_AFTER * modelling_work(choice.shape.rows, self.search.n):
            self._choices = [other for other in self._choices if other.setting != choice.setting]
            self._open(choice.setting)
        return Task(choice.shape, choice.model.trial(place), count, choice.heaviest, seed, work)

    def _making_work(self, shape: PoolShape) -> float:
        making = 0.0 if shape in self._efforts else pool_work(shape.rows, self.search.n)
        return making + modelling_work(shape.rows, self.search.n)

    def _cost(self, shape: PoolShape) -> float:
        return self._making_work(shape) + self.known_checks.decoding_work(
            max(0, shape.frames - self.decoded_frames)
        )

    def _affordable(self, shape: PoolShape, spent: float) -> bool:
        return self.preparation + self._cost(shape) <= _PREPARATION_SHARE * spent + 0.02

    def _open(self, setting: PoolSetting) -> None:
        search, shape = self.search, setting.shape
        symmetry = shape.symmetry or search.symmetry
        heaviest = search.verifier.heaviest(symmetry.size if symmetry else 1)
        if heaviest < 2:
            return
        self.preparation += self._cost(shape)
        if len(search.pool_cache.beliefs(self.known_checks, shape.frames, search.budget).llrs) < shape.frames:
            return
        self.decoded_frames = max(self.decoded_frames, shape.frames)
        models = setting.models(
            search.pool_cache.pool(self.known_checks, shape),
            self._usable,
            self._hidden,
            self.known_checks.code,
            search.rng,
        )
        search.budget.spend(self._making_work(shape))
        self._efforts.setdefault(shape, np.zeros_like(self._hypotheses.priors))
        self._choices += [self._choice(setting, model, heaviest) for model in models]

    def _choice(self, setting: PoolSetting, model: TrialModel, heaviest: int) -> _Choice:
        yields, saturation = self._hypotheses.yields(model, heaviest)
        # Only the trials that are best for some hypothesis, after some effort, need ever be rated.
        places = np.unique(
            [
                (yields / (1 + saturation * effort) ** 2 / model.work[:, None]).argmax(axis=0)
                for effort in _EFFORTS
            ]
        )
        guess = setting.shape.symmetry if setting.shape.symmetry in self._guesses else None
        return _Choice(setting, guess, heaviest, model, places, yields[places], saturation[places])
