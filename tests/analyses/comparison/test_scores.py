"""The scores, on estimates whose bias, error and coverage are known."""

import numpy as np
import pytest
from scipy.stats import norm

from estimators import Estimate
from sfem.analyses.comparison.scores import Measured, plain_squared_error, score

EXACT = Measured(10.0, 0.0)


def estimates(runs, bias=0.0, claimed=1.0, seed=0):
    values = 10 + bias + np.random.default_rng(seed).normal(size=runs)
    errors = np.full(runs, claimed)
    return Estimate(values, errors, (values - 1.96 * errors, values + 1.96 * errors))


def assert_near(measured, truth):
    assert abs(measured.value - truth) < 4 * measured.standard_error


def test_biased_and_overconfident_estimates_are_scored_as_such():
    result = score(estimates(20_000, bias=0.5, claimed=0.5), EXACT, Measured(5.0, 0.0))

    assert_near(result.bias, 0.5)
    assert_near(result.true_error, np.sqrt(1.25))
    assert_near(result.coverage, norm.cdf(0.98 - 0.5) - norm.cdf(-0.98 - 0.5))
    assert_near(result.gain, 5 / 1.25)
    assert result.claimed_error == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["bias", "true_error", "coverage", "gain"])
def test_each_standard_error_is_the_spread_over_many_studies(name):
    studies = (estimates(400, claimed=0.7, seed=seed) for seed in range(500))
    scores = [getattr(score(each, EXACT, Measured(5.0, 0.0)), name) for each in studies]

    spread = np.std([each.value for each in scores])
    stated = np.mean([each.standard_error for each in scores])
    assert stated == pytest.approx(spread, rel=4 / np.sqrt(2 * 500))


def test_the_runs_are_not_blamed_for_the_error_of_the_reference():
    runs, plain = estimates(20_000), Measured(1.0, 0.0)
    admitted = score(runs, Measured(10.6, 0.5), plain)
    hidden = score(runs, Measured(10.6, 0.0), plain)

    assert_near(admitted.bias, 0)
    assert_near(admitted.true_error, 1)
    assert_near(admitted.coverage, 0.95)
    assert hidden.true_error.value > 1 + 10 * hidden.true_error.standard_error


@pytest.mark.parametrize(("moment", "truth"), [("mean", 1 / 5), ("variance", 2 / 4)])
def test_plain_monte_carlos_error_is_that_of_five_normal_samples(moment, truth):
    samples = np.random.default_rng(0).normal(size=200_000)

    assert_near(plain_squared_error(moment, samples, 5), truth)
