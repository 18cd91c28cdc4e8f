"""Find the code's symmetry from one check, and add each check's orbit: all its images under it."""

import numpy as np

from blindfec.arrays import Words
from blindfec.budget import Budget
from blindfec.gf2.basis import Basis
from blindfec.gf2.bits import supports, weights
from blindfec.recovery.proof.verifier import Verifier
from blindfec.recovery.symmetry import Symmetry, find_symmetry
from blindfec.recovery.table import Table
from blindfec.recovery.words import units


class OrbitExpander:
    """Adds the images of checks to `table`.

    Each must pass `verifier`, so a wrong symmetry costs nothing but time.
    """

    def __init__(self, table: Table, verifier: Verifier, budget: Budget) -> None:
        self.table, self.verifier, self.budget = table, verifier, budget
        self.symmetry: Symmetry | None = None
        self._confirmed = False
        self._tries = 0
        self._done = np.zeros(0, np.uint64)

    def expand(self, words: Words) -> bool:
        """Add the images of verified words, lightest first. Returns whether the table changed."""
        table, changed = self.table, False
        sizes = weights(words & table.varying)
        # A word far heavier than the rest is a sum of checks, and its images are no use.
        words = words[
            np.argsort(sizes, kind="stable")[
                : int(np.sum(sizes <= min(2 * sizes.min(initial=table.n), 8 * table.lightest)))
            ]
        ]
        hashes = table.hashes(words)
        while (waiting := ~np.isin(hashes, self._done)).any() and not self.budget.stop.is_set():
            if self.verifier.rivals and self.budget.exhausted:  # a payload may have thousands of relations
                break
            words, hashes = words[waiting], hashes[waiting]
            if not self._confirmed:
                if self._tries >= 4 + 2 * table.rank.bit_length():
                    break
                self._tries += 1
                self.symmetry = find_symmetry(words[0], self.verifier.soft_frames) or self.symmetry
                self.budget.spend(1e-3 + 2e-6 * table.n)
            self._done = np.append(self._done, hashes[0])
            if self.symmetry:
                confirmed = self._confirmed
                changed |= self._add_images(words[0], self.symmetry)
                if self._confirmed and not confirmed:
                    changed |= self.expand(table.rows)
        return changed

    def prove_together(self, word: Words, symmetry: Symmetry) -> bool:
        """Add a word and its images if their evidence suffices in sum."""
        if symmetry.split != self.table.n:  # the others may have a false image, which few frames would miss
            return False
        images = symmetry.orbit(word)
        independent = Basis(self.table.n + 1).add(self.table.span.reduce(images & self.table.varying))
        self.budget.spend(self.verifier.work(images))
        if not self.table.add(images[self.verifier.verify_together(images, independent)]):
            return False
        self.symmetry = self.symmetry or symmetry
        self._confirmed |= self.symmetry == symmetry
        return True

    def _add_images(self, word: Words, symmetry: Symmetry) -> bool:
        images = symmetry.orbit(word)
        # Judging is slow among a payload's rivals, where most words are sums of known ones.
        if self.verifier.rivals and self.table.holds(images).all():
            self.budget.spend(3e-4)
            return False
        outcome = self.verifier.verify(images)
        self.budget.spend(self.verifier.work(images))
        changed = bool(outcome.unproven.any()) and self.prove_together(word, symmetry)
        # A word that lacks an entry in a fixed column has false images, though the symmetry is right.
        all_hold = bool((outcome.accepted | outcome.unproven).mean() > 0.95)
        self._confirmed |= all_hold
        self._done = np.append(self._done, self.table.hashes(images if all_hold else images[:0]))
        changed |= self.table.add(outcome.words[outcome.accepted])
        # An accumulator's first check is its image less the column that wrapped round.
        for image in images[~outcome.accepted & ~outcome.unproven & all_hold][:2]:
            columns = supports(image[None] & self.table.varying)[1]
            shortened = self.verifier.verify(image ^ units(columns, self.table.n))
            changed |= self.table.add(shortened.words[shortened.accepted])
        return changed
