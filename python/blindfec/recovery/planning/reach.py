"""Which row weights a fruitless search has covered, and what heavier rows would take."""

from dataclasses import dataclass

import numpy as np

from blindfec.arrays import Doubles
from blindfec.recovery.planning.hypotheses import Hypotheses
from blindfec.recovery.planning.models import TrialModel

# A weight is covered once the trials should have found this many of its checks, and in reach at this many.
_COVERED_FINDS, _ENOUGH_FINDS = 5, 3
_SHARE_A_WEIGHT = 0.2  # of the work, that the trials for one weight can expect


@dataclass(frozen=True)
class Reach:
    """How far a search got: checks up to weight `covered` would have been found.

    Those of `next_weight` would take `time_factor` times the time, or `noise_factor` times fewer errors.
    """

    covered: int
    next_weight: int | None = None
    time_factor: float | None = None
    noise_factor: float | None = None


def estimate_reach(
    hypotheses: Hypotheses, expected_finds: Doubles, models: list[tuple[TrialModel, int]], spent: float
) -> Reach:
    """`models` need no symmetry, and each comes with the heaviest check that its frames can prove."""
    is_covered = expected_finds[: len(hypotheses.weights)] > _COVERED_FINDS
    # A weight that was missed ends the claim, whatever heavier ones were covered.
    place = int(np.append(is_covered, False)[is_covered.argmax() :].argmin() + is_covered.argmax())
    covered = int(hypotheses.weights[place - 1]) if place else 0
    if place == len(is_covered) or not models:
        return Reach(covered)
    # The next weight up is often only just out of reach, which would understate what is needed.
    place = min(place + 1, len(is_covered) - 1)

    def expected(noise_scale: float) -> float:
        rates = (
            hypotheses.yields(model, heaviest, noise_scale)[0][:, place] / model.work
            for model, heaviest in models
        )
        return _SHARE_A_WEIGHT * spent * max(float(rate.max()) for rate in rates)

    now = expected(1.0)
    enough = (factor for factor in (2.0, 4.0, 10.0, 100.0) if expected(1 / factor) > _ENOUGH_FINDS)
    time_factor = max(2, _ENOUGH_FINDS / now) if now > 0 else None
    return Reach(covered, int(hypotheses.weights[place]), time_factor, next(enough, None))
