import numpy as np
import pytest
from scipy import stats

from blindfec.sweep.points import Outcome, Tally


def tally_of(shares):
    tally = Tally()
    for share in shares:
        tally.add(Outcome(share, False, 2.0))
    return tally


@pytest.mark.parametrize("failures", [0, 3, 20])
def test_the_failure_interval_is_exact(failures):
    interval = stats.binomtest(failures, 20).proportion_ci(0.95, "exact")
    tally = tally_of([0.5] * failures + [1.0] * (20 - failures))
    assert tally.failure_probability() == pytest.approx((failures / 20, *interval))


def test_the_share_has_students_interval():
    shares = np.random.default_rng(0).uniform(0.3, 0.7, 9)
    interval = stats.t.interval(0.95, 8, shares.mean(), stats.sem(shares))
    assert tally_of(shares).share_found() == pytest.approx((shares.mean(), *interval))


def test_a_false_check_fails_a_trial_that_found_every_true_one():
    tally = Tally()
    tally.add(Outcome(1.0, True, 1.0))
    assert (tally.failures, tally.false_check_trials) == (1, 1)
