"""What a search knows so far. Every method hands its candidates to `Search.offer`."""

from functools import cached_property

import numpy as np

from blindfec.budget import Budget
from blindfec.channel.noise import Floats, to_llrs
from blindfec.codes.code import Code
from blindfec.decoding.sum_product import posteriors
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import Words, supports, weights
from blindfec.recovery.anomalies import explain_by_flips, explain_by_junk, flip_rates
from blindfec.recovery.completion import Completion, examine
from blindfec.recovery.observations import CAUTION, Observations, observe
from blindfec.recovery.options import Options
from blindfec.recovery.supply import Knowledge, Supply
from blindfec.recovery.symmetry import Symmetry, find_symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.verifier import Verifier, frames_to_judge
from blindfec.recovery.words import add_constants, no_words, to_code

_MOST_SUSPECTS = 64
_MOST_REVISIONS = 8
# With more frames than this, a check can prove itself without its images.
_FEW_FRAMES = 1024


class Search:
    """Only the method `auto` multiplies checks by a symmetry: the paper's methods stay the paper's."""

    def __init__(self, frames: Floats, options: Options, budget: Budget) -> None:
        self.frames, self.options, self.budget = frames, options, budget
        self.n = frames.shape[1]
        self.rng = np.random.default_rng(options.seed)
        self.symmetry: Symmetry | None = None
        self.completion = Completion()
        self.history: list[tuple[float, int]] = []
        self.version = 0  # counts the changes to the table and to the channel model
        self._symmetry_tries = self._revisions = 0
        self._adopt(observe(frames))
        self.noise = self.observations.noise
        budget.spend(1e-3 + 8e-9 * frames.size)

    @property
    def rank(self) -> int:
        return self.table.rank

    @property
    def ber(self) -> float:
        return self.observations.ber

    @cached_property
    def llrs(self) -> Floats:
        """Of every frame, in the order received."""
        return to_llrs(self.frames, self.noise)

    def offer(self, words: Words, tried: int = 0, guess: Symmetry | None = None) -> int:
        """Verify candidates of n or n + 1 columns, and return the rank gained.

        A `guess` lets a word be judged with its images. The test does not depend on how many were `tried`.
        """
        before = self.rank
        words = add_constants(words, self.n)
        words = words[np.argsort(weights(words & self.table.varying), kind="stable")]
        size = 4
        while len(words := words[~self.table.holds(words)]) and not self.budget.stop.is_set():
            self._judge(words[:size], guess or self.symmetry)
            words, size = words[size:], min(4 * size, 1024)
        return max(0, self.rank - before)

    def admit(self, words: Words) -> None:
        """Take words that are proven, and their images."""
        if self._add(words) and self.options.method == "auto":
            self._multiply()

    def lighten(self, patience: float) -> None:
        """Make the basis lighter, until `patience` units of work bring nothing."""
        while len(self.table.lighten(self.budget, self.rng, patience, once=self.symmetry is not None)):
            self.version += 1
            if self.options.method != "auto" or not self._multiply():
                break

    def code(self) -> Code:
        """The checks so far, made sparse."""
        self.lighten(0.02)
        return to_code(self.table.rows, self.n)

    def decode(self) -> Floats:
        """The posterior LLRs of `llrs` under the checks so far."""
        self.lighten(0.02)
        code = to_code(self.table.decoding_rows(), self.n)
        self.budget.spend(4e-9 * len(self.llrs) * (len(code.columns) + self.n))
        return posteriors(code, self.llrs)[0]

    def knowledge(self) -> Knowledge:
        if self._knowledge is None or self._knowledge.version != self.version:
            self._knowledge = Knowledge.of(self.version, self.table, self.observations.columns, self.rng)
        return self._knowledge

    def is_complete(self, frames: int = 0) -> bool:
        """Whether no check is missing. `auto` also takes the checks that this test brings to light."""
        if self.options.k and self.rank == self.n - self.options.k:
            self.completion = Completion(proven=True, by_dimension=True)
            return True
        self._measure_flips()
        knowledge = self.knowledge()
        beliefs = self.supply.beliefs(knowledge, max(frames, 2048, 2 * self.n), self.budget)
        self.completion = examine(
            beliefs, self.table, self.observations.columns, knowledge.signatures, self.symmetry, self.budget
        )
        if self.options.method == "auto":
            vouched = add_constants(self.completion.vouched, self.n)
            self.admit(vouched[~self.verifier.contradicts(vouched)])
            self.offer(self.completion.candidates)
        if self.version != knowledge.version:
            self.completion = Completion()
        return self.completion.proven

    def _adopt(self, observations: Observations) -> None:
        self.observations, self.supply = observations, Supply(observations)
        self.verifier = Verifier(observations.llrs(0, frames_to_judge(self.n), CAUTION), observations.columns)
        self.table = Table(self.n, self.verifier.varying)
        self._knowledge: Knowledge | None = None
        self._suspects = no_words(self.n)
        self._multiplied: set[bytes] = set()
        self.version += 1

    def _revise(self, observations: Observations) -> None:
        """Go on with a better channel model. What was accepted must still fit, and suspects get a retrial."""
        known, suspects, columns = self.table.words(), self._suspects, self.observations.columns
        self._revisions += 1
        self._adopt(observations)
        self.budget.spend(1e-3 + 5e-9 * self.n * self.verifier.witness.count)
        if np.array_equal(columns.fixed, observations.columns.fixed):
            self.admit(known[~self.verifier.contradicts(known)])
        self.offer(np.concatenate([known, suspects]))

    def _judge(self, words: Words, symmetry: Symmetry | None) -> None:
        ruling = self.verifier.rule(words)
        self._spend_on(words)
        self.admit(ruling.words[ruling.accepted])
        if symmetry and self.verifier.witness.count <= _FEW_FRAMES:
            for word in ruling.words[~ruling.accepted & ~ruling.suspect][:8]:
                if not self.table.holds(word[None])[0] and self._prove_together(word, symmetry):
                    self.symmetry = self.symmetry or symmetry
                    self._multiply()
        if ruling.suspect.any():
            self._suspect(ruling.words[ruling.suspect])

    def _add(self, words: Words) -> bool:
        rank = self.rank
        changed = bool(self.table.add(words).any())
        self.version += changed
        if self.rank > rank:
            self.history.append((self.budget.elapsed, self.rank))
        return changed

    def _multiply(self) -> bool:
        """Add the images of every row of the basis, lightest first. Returns whether any helped."""
        version, varying = self.version, self.table.varying
        while not self.budget.stop.is_set():
            rows = self.table.rows[np.argsort(self.table.row_weights, kind="stable")]
            word = next((row for row in rows if (row & varying).tobytes() not in self._multiplied), None)
            if word is None:
                break
            if not self.symmetry:
                if self._symmetry_tries >= 4 + 2 * self.rank.bit_length():
                    break
                self._symmetry_tries += 1
                self.symmetry = find_symmetry(word, self.verifier.witness)
                self.budget.spend(1e-3 + 2e-6 * self.n)
                if self.symmetry:
                    self._multiplied.clear()
            images = self.symmetry.orbit(word) if self.symmetry else word[None]
            self._multiplied.update(key.tobytes() for key in images & varying)
            if self.symmetry:
                self._add_images(images, self.symmetry)
        return self.version != version

    def _add_images(self, images: Words, symmetry: Symmetry) -> None:
        ruling = self.verifier.rule(images)
        self._spend_on(images)
        if not ruling.accepted.all():
            self._prove_together(images[0], symmetry)
        self._add(ruling.words[ruling.accepted])

    def _prove_together(self, word: Words, symmetry: Symmetry) -> bool:
        if symmetry.split != self.n:  # the others have a false image, which few frames could not expose
            return False
        images = symmetry.orbit(word)
        independent = Basis(self.n + 1).add(self.table.span.reduce(images & self.table.varying))
        self._spend_on(images)
        return self._add(images[self.verifier.rule_together(images, independent)])

    def _suspect(self, words: Words) -> None:
        varying, count = self.table.varying, len(self._suspects)
        merged = np.unique(np.concatenate([self._suspects, words]), axis=0)
        self._suspects = merged[np.argsort(weights(merged & varying), kind="stable")[:_MOST_SUSPECTS]]
        if len(self._suspects) == count or self._revisions >= _MOST_REVISIONS:
            return
        words = np.concatenate([self.table.rows[:16], self._suspects])
        self.budget.spend(1e-3 + 1e-8 * self.n * min(len(self.observations), 2048))
        junk = explain_by_junk(self.verifier.witness, words)
        if junk is not None:
            # Frames past those that were judged may be junk too, and they are the noisiest anyway.
            kept = np.append(~junk, np.zeros(len(self.observations) - len(junk), np.bool_))
            self._revise(self.observations.revised(kept=kept))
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

    def _spend_on(self, words: Words) -> None:
        polishing = 1 + self.observations.columns.skewed.sum() / 8
        operations = len(supports(words)[1]) + 24 * len(words)
        self.budget.spend(3e-4 + 2e-10 * polishing * operations * self.verifier.witness.count)
