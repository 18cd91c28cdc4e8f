"""What a search knows so far. Every method hands its candidates to `Search.offer`."""

import numpy as np

from blindfec.arrays import Floats, Words
from blindfec.budget import Budget
from blindfec.gf2.bits import weights
from blindfec.recovery.images import Multiplier
from blindfec.recovery.observations import CAUTION, Observations, observe
from blindfec.recovery.options import Options
from blindfec.recovery.proof.anomalies import explain_by_flips, explain_by_junk, flip_rates
from blindfec.recovery.proof.completion import Completion, examine
from blindfec.recovery.proof.verifier import Verifier, frames_to_judge
from blindfec.recovery.supply import Knowledge, Supply
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import add_constants, no_words

_MOST_SUSPECTS = 64
_MOST_REVISIONS = 8
# With more frames than this, a check can prove itself without its images.
FEW_FRAMES = 1024
# So many of the cleanest frames are decoded after each gain, and more only when the search stalls.
FIRST_FRAMES = 2048


class Search:
    """Only the method `auto` adds checks of its own making: the paper's methods stay the paper's."""

    def __init__(self, frames: Floats, options: Options, budget: Budget, calibrated: bool = False) -> None:
        self.frames, self.options, self.budget = frames, options, budget
        self.n = frames.shape[1]
        self.rng = np.random.default_rng(options.seed)
        self.completion = Completion()
        self.history: list[tuple[float, int]] = []
        self.version = 0  # counts the changes to the table and to the channel model
        self.likely_symmetries: frozenset[Symmetry] = frozenset()
        self._revisions = 0
        self._knowledge: Knowledge | None = None
        self._adopt(observe(frames, calibrated))
        self.noise = self.observations.noise
        budget.spend(1e-3 + 1e-8 * frames.size)

    @property
    def rank(self) -> int:
        return self.table.rank

    @property
    def ber(self) -> float:
        return self.observations.ber

    @property
    def symmetry(self) -> Symmetry | None:
        return self._multiplier.symmetry

    def offer(self, words: Words, guess: Symmetry | None = None) -> int:
        """Verify candidates of n or n + 1 columns, and return the rank gained.

        With a `guess` at the symmetry, a word can be proven together with its images.
        """
        before = self.rank
        words = add_constants(words, self.n)
        words = words[np.argsort(weights(words & self.table.varying), kind="stable")]
        size = 8
        while len(words := words[~self.table.holds(words)]) and not self.budget.stop.is_set():
            self._judge(words[:size], guess or self.symmetry)
            words, size = words[size:], min(4 * size, 1024)
        return max(0, self.rank - before)

    def lighten(self, patience: float) -> None:
        """Make the basis lighter, until `patience` units of work bring nothing."""
        while len(gained := self.table.lighten(self.budget, self.rng, patience, self.symmetry is not None)):
            self._multiply(gained)
            self._note_change()
            if not self.symmetry:
                break

    def knowledge(self) -> Knowledge:
        if self._knowledge is None or self._knowledge.version != self.version:
            self._knowledge = Knowledge.of(self.version, self.table, self.observations.columns, self.rng)
        return self._knowledge

    def examine(self, frames: int = 0) -> Completion:
        """Decode at least `frames` frames, and see whether they leave room for another check."""
        self._measure_flips()
        knowledge, self._examined_rank = self.knowledge(), self.rank
        if self.options.k and self.rank == self.n - self.options.k:
            self.completion = Completion(proven=True, by_dimension=True)
        else:
            frames = max(frames, FIRST_FRAMES, (2 if len(self.observations) > 2 * self.n else 4) * self.n)
            beliefs = self.supply.beliefs(knowledge, frames, self.budget)
            self.completion = examine(beliefs, self.table, knowledge.signatures, self.symmetry, self.budget)
        return self.completion

    def is_complete(self, frames: int = 0) -> bool:
        """Whether no check is missing. `auto` also takes the checks that this test brings to light."""
        found = self.examine(frames)
        if self.options.method == "auto":
            vouched = add_constants(found.vouched, self.n)
            if self.table.add(vouched[~self.verifier.contradicts(vouched)]):
                self._note_change()
            self.offer(found.candidates)
        return self.completion.proven

    def _adopt(self, observations: Observations) -> None:
        self.observations, self.supply = observations, Supply(observations)
        self.verifier = Verifier(observations.best(frames_to_judge(self.n), CAUTION), observations.columns)
        self.table = Table(observations.columns)
        self._multiplier = Multiplier(self.table, self.verifier, self.budget)
        self.suspects = no_words(self.n)
        self._examined_rank = -1
        self._note_change()

    def _note_change(self) -> None:
        self.version += 1
        if self.rank != self._examined_rank:
            self.completion = Completion()
        if self.rank > (self.history[-1][1] if self.history else 0):
            self.history.append((self.budget.elapsed, self.rank))

    def _admit(self, words: Words) -> None:
        if len(words) and self.table.add(words):
            self._multiply(words)
            self._note_change()

    def _multiply(self, words: Words) -> None:
        if self.options.method == "auto":
            self._multiplier.multiply(words)

    def _judge(self, words: Words, symmetry: Symmetry | None) -> None:
        ruling = self.verifier.rule(words)
        self.budget.spend(self.verifier.work(words))
        self._admit(ruling.words[ruling.accepted])
        if symmetry and self.verifier.witness.count <= FEW_FRAMES:
            for word in ruling.words[ruling.unproven][:8]:
                if not self.table.holds(word[None])[0] and self._multiplier.prove_together(word, symmetry):
                    self._note_change()
        if ruling.suspect.any():
            self._suspect(ruling.words[ruling.suspect])

    def _suspect(self, words: Words) -> None:
        varying, count = self.table.varying, len(self.suspects)
        merged = np.unique(np.concatenate([self.suspects, words]), axis=0)
        self.suspects = merged[np.argsort(weights(merged & varying), kind="stable")[:_MOST_SUSPECTS]]
        if len(self.suspects) == count or self._revisions >= _MOST_REVISIONS:
            return
        words = np.concatenate([self.table.rows[:16], self.suspects])
        self.budget.spend(1e-3 + 1e-8 * self.n * min(len(self.observations), 2048))
        junk = explain_by_junk(self.verifier.witness, words)
        if junk is not None:
            # Frames past those that were judged may be junk too, and they are the noisiest anyway.
            self._revise(self.observations.revised(kept=~junk))
        elif rate := explain_by_flips(self.observations, words, varying):
            self._revise(self.observations.revised(rate))

    def _measure_flips(self) -> None:
        """Hard bits show their error rate only in how often the checks fail."""
        if not self.noise.hard or not self.rank or self._revisions >= _MOST_REVISIONS:
            return
        rows = self.table.rows[np.argsort(self.table.row_weights, kind="stable")[:64]]
        rate = float(flip_rates(self.observations, rows, self.table.varying).mean())
        if not self.observations.measured or not 0.7 < rate / self.observations.flip_rate < 1.4:
            self._revise(self.observations.revised(rate))

    def _revise(self, observations: Observations) -> None:
        """Go on with a better channel model. What was accepted must still fit, and suspects get a retrial."""
        known, suspects, columns = self.table.words, self.suspects, self.observations.columns
        self._revisions += 1
        self._adopt(observations)
        self.budget.spend(1e-3 + 5e-9 * self.n * self.verifier.witness.count)
        if np.array_equal(columns.fixed, observations.columns.fixed):
            self._admit(known[~self.verifier.contradicts(known)])
        self.offer(np.concatenate([known, suspects]))
