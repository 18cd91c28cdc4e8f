"""One point of a sweep, and the tally of its trials."""

import hashlib
import math
from dataclasses import dataclass, field

from blindfec.codes.code import Code
from blindfec.sweep.variants import Variant

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Setting:
    """All that decides a trial but the method. Every method at one setting gets the same captures."""

    fingerprint: str
    ber: float
    frames: int
    seed: int
    work_limit: float
    time_limit: float
    code: str = field(compare=False)  # as the user named it


@dataclass(frozen=True)
class Point:
    """One method at one setting."""

    setting: Setting
    variant: Variant


@dataclass(frozen=True)
class Outcome:
    """How one search did. `share` is the rank of the true checks found, over n - k."""

    share: float
    false_check: bool
    seconds: float

    @property
    def failed(self) -> bool:
        """The paper's definition: fewer than n - k independent dual words, or any false one."""
        return self.false_check or self.share < 1


@dataclass
class Tally:
    """The statistics of a point's trials 0 to `trials` - 1."""

    trials: int = 0
    failures: int = 0
    false_check_trials: int = 0
    mean_share: float = 0.0
    share_deviation: float = 0.0
    mean_seconds: float = 0.0

    def add(self, outcome: Outcome) -> None:
        squares, step = self.share_deviation**2 * self.trials, outcome.share - self.mean_share
        self.trials += 1
        self.failures += outcome.failed
        self.false_check_trials += outcome.false_check
        self.mean_share += step / self.trials
        self.share_deviation = math.sqrt(
            abs(squares + step * (outcome.share - self.mean_share)) / self.trials
        )
        self.mean_seconds += (outcome.seconds - self.mean_seconds) / self.trials

    def failure_probability(self) -> tuple[float, float, float]:
        """The estimate, and Clopper and Pearson's exact interval."""
        from scipy.special import betaincinv

        failures, successes, tail = self.failures, self.trials - self.failures, (1 - CONFIDENCE) / 2
        low = betaincinv(failures, successes + 1, tail) if failures else 0.0
        high = betaincinv(failures + 1, successes, 1 - tail) if successes else 1.0
        return failures / self.trials, float(low), float(high)

    def share_found(self) -> tuple[float, float, float]:
        """The mean share of the checks, and Student's interval."""
        from scipy.special import stdtrit

        mean, freedom = self.mean_share, self.trials - 1
        if not freedom:
            return mean, 0.0, 1.0
        reach = float(stdtrit(freedom, (1 + CONFIDENCE) / 2)) * self.share_deviation / math.sqrt(freedom)
        return mean, max(0.0, mean - reach), min(1.0, mean + reach)


def fingerprint(code: Code) -> str:
    """Tells codes apart whatever their files are called. The letter keeps it text in a spreadsheet."""
    parts = (code.width, code.punctured, code.starts.tolist(), code.columns.tolist(), code.constants.tolist())
    return "h" + hashlib.sha256(repr(parts).encode()).hexdigest()[:12]
