"""Trials within the blocks that a row of the base matrix holds, where those are known."""

from dataclasses import dataclass, replace

import numpy as np

from blindfec.arrays import Words
from blindfec.recovery.base_rows import Support
from blindfec.recovery.sources.collision import CollisionTrial
from blindfec.recovery.sources.pool import Pool
from blindfec.recovery.sources.unfolding import UnfoldingTrial


@dataclass(frozen=True)
class SupportTrial:
    """A trial on the blocks of one support, drawn from `choices`.

    Each choice is a support, the trial that suits its weight, and how many of those make one of these.
    """

    choices: tuple[tuple[Support, CollisionTrial | UnfoldingTrial, int], ...]

    def run(self, pool: Pool, count: int, heaviest: int, seed: int) -> Words:
        """The candidates of `count` such trials. A sum of rows looks like a row, so supports take turns."""
        rng, found = np.random.default_rng(seed), []
        for place in rng.integers(len(self.choices), size=count).tolist():
            support, trial, repeats = self.choices[place]
            if isinstance(trial, UnfoldingTrial):
                found.append(
                    replace(trial, blocks=support).run(pool, repeats, heaviest, int(rng.integers(1 << 62)))
                )
            else:
                found.append(
                    trial.run(pool.on_blocks(support), repeats, heaviest, int(rng.integers(1 << 62)))
                )
        return np.concatenate(found)
