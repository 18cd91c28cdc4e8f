"""The state of a search on aligned frames. Every method hands its candidates to `Search.offer`."""

from dataclasses import replace

import numpy as np

from blindfec.arrays import Floats, Words
from blindfec.budget import Budget
from blindfec.gf2.bits import weights
from blindfec.recovery.base_rows import Support
from blindfec.recovery.known_checks import KnownChecks
from blindfec.recovery.observing.observations import Observations, observe
from blindfec.recovery.options import Options
from blindfec.recovery.orbits import OrbitExpander
from blindfec.recovery.pool_cache import PoolCache
from blindfec.recovery.proof.completion import Completion, examine
from blindfec.recovery.proof.purge import purge
from blindfec.recovery.proof.twins import bounded_by_twins, twin_columns
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.revision import ChannelReviser
from blindfec.recovery.symmetry import Symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import add_constants, to_code

# With more frames than this, a check can prove itself without its images.
FEW_FRAMES = 1024
# So many of the cleanest frames are decoded after each gain, and more only when the search stalls.
FIRST_FRAMES = 2048


class Search:
    """The frames, the model of their channel, and the checks verified so far.

    Only the method `auto` adds checks of its own making: the paper's methods stay the paper's.
    """

    def __init__(self, frames: Floats, options: Options, budget: Budget, calibrated: bool = False) -> None:
        self.frames, self.options, self.budget = frames, options, budget
        self.n = frames.shape[1]
        self.rng = np.random.default_rng(options.seed)
        self.completion = Completion()
        self.history: list[tuple[float, int]] = []
        self.version = 0  # counts the changes to the table and to the channel model
        self.likely_symmetries: frozenset[Symmetry] = frozenset()
        self.supports: dict[Symmetry, tuple[Support, ...]] = {}  # the blocks that its checks may hold
        self.reviser = ChannelReviser(self.n, budget)
        self._known_checks: KnownChecks | None = None
        self._audited = -1  # the version
        self._adopt(observe(frames, calibrated))
        budget.spend(1e-3 + 1e-8 * frames.size)

    @property
    def rank(self) -> int:
        return self.table.rank

    @property
    def ber(self) -> float:
        return self.observations.ber

    @property
    def symmetry(self) -> Symmetry | None:
        return self._orbits.symmetry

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
            self._add_images(gained)
            self._note_change()
            if not self.symmetry:
                break

    def audit(self) -> None:
        """Under real traffic, mend or drop the rows that some frames break."""
        if self.verifier.rivals and not self.observations.error_free and self._audited != self.version:
            if purge(self.table, self.verifier, self.observations, self.budget):
                self._note_change()
            self._audited = self.version

    def known_checks(self) -> KnownChecks:
        if self._known_checks is None or self._known_checks.version != self.version:
            columns, alike = self.observations.columns, self.symmetry.size if self.symmetry else 1
            self._known_checks = KnownChecks.of(self.version, self.table, columns, alike, self.rng)
        return self._known_checks

    def examine(self, frames: int = 0) -> Completion:
        """Decode at least `frames` frames, and see whether they leave room for another check."""
        if (measured := self.reviser.measure_flips(self.observations, self.table)) is not None:
            self._revise(measured)
        self.audit()
        known_checks, self._examined_rank = self.known_checks(), self.rank
        if self.options.k and self.rank == self.n - self.options.k:
            self.completion = Completion(proven=True, by_dimension=True)
        elif (exact := self.observations.exact) is not None:
            missing = exact.relations[~self.table.holds(exact.relations)]
            self.completion = Completion(proven=not len(missing), verified=missing)
        else:
            frames = max(frames, FIRST_FRAMES, (2 if len(self.observations) > 2 * self.n else 4) * self.n)
            beliefs = self.pool_cache.beliefs(known_checks, frames, self.budget)
            if self.rank and (twins := twin_columns(to_code(self.table.rows, self.n))):
                received = self.observations.llrs(0, len(beliefs.llrs))
                beliefs = replace(beliefs, llrs=bounded_by_twins(beliefs.llrs, received, twins))
            self.completion = examine(
                beliefs, self.table, known_checks.signatures, self.symmetry, self.verifier.audit, self.budget
            )
        return self.completion

    def is_complete(self, frames: int = 0) -> bool:
        """Whether no check is missing. `auto` also takes the checks that this test brings to light."""
        found = self.examine(frames)
        if self.options.method == "auto":
            verified = add_constants(found.verified, self.n)
            if self.table.add(verified[~self.verifier.contradicts(verified)]):
                self._note_change()
            self.offer(found.candidates)
        return self.completion.proven

    def _adopt(self, observations: Observations) -> None:
        self.observations, self.pool_cache = observations, PoolCache(observations)
        self.verifier = Verifier.of(observations)
        self.table = Table(observations.columns)
        self._orbits = OrbitExpander(self.table, self.verifier, self.budget)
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
            self._add_images(words)
            self._note_change()

    def _add_images(self, words: Words) -> None:
        if self.options.method == "auto":
            self._orbits.expand(words)

    def _judge(self, words: Words, symmetry: Symmetry | None) -> None:
        outcome = self.verifier.verify(words)
        self.budget.spend(self.verifier.work(words))
        self._admit(outcome.words[outcome.accepted])
        if symmetry and self.verifier.soft_frames.count <= FEW_FRAMES:
            for word in outcome.words[outcome.unproven][:8]:
                if not self.table.holds(word[None])[0] and self._orbits.prove_together(word, symmetry):
                    self._note_change()
        if len(suspects := outcome.words[outcome.suspect]):
            better = self.reviser.explain(suspects, self.observations, self.verifier, self.table)
            if better is not None:
                self._revise(better)

    def _revise(self, observations: Observations) -> None:
        """Go on with a better channel model. What was accepted must still fit, and suspects get a retrial."""
        known, suspects, columns = self.table.words, self.reviser.start_afresh(), self.observations.columns
        self._adopt(observations)
        self.budget.spend(1e-3 + 5e-9 * self.n * self.verifier.soft_frames.count)
        if np.array_equal(columns.fixed, observations.columns.fixed):
            self._admit(known[~self.verifier.contradicts(known)])
        self.offer(np.concatenate([known, suspects]))
