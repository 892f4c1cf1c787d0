"""Bias, claimed error and gain, over many independent runs on known distributions."""

import numpy as np
import pytest

from estimators import Control, mean, variance

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")

# x⁵ and its control x⁴, for x uniform on [0, 1].
TRUTH = {mean: 1 / 6, variance: 25 / 396}
CONTROL_MOMENTS = {"mean": 1 / 5, "variance": 16 / 225}


def standard_errors_off(runs, truth):
    return abs(runs.mean() - truth) / (runs.std(ddof=1) / np.sqrt(runs.size))


def powers(runs, n, m=None):
    rng = np.random.default_rng(0)
    x = rng.random((runs, n))
    if m is None:
        return x**5, Control(x**4, **CONTROL_MOMENTS)
    return x**5, Control(x**4, extra=rng.random((runs, m)) ** 4)


@pytest.mark.parametrize(("estimator", "n"), [(mean, 12), (variance, 36)])
def test_splitting_removes_the_bias_of_a_fitted_weight(estimator, n):
    values, control = powers(40_000, n)

    assert standard_errors_off(estimator(values, control, groups=1).value, TRUTH[estimator]) > 10
    assert standard_errors_off(estimator(values, control, groups=3).value, TRUTH[estimator]) < 4


@pytest.mark.parametrize("estimator", [mean, variance])
@pytest.mark.parametrize(
    ("m", "options"),
    [
        (None, {"weight": 0.0}),
        (None, {"weight": 1.0}),
        (None, {"groups": 3}),
        (100, {"weight": 0.8}),
        (100, {"groups": 3}),
        (101, {"groups": 4}),
    ],
    ids=str,
)
def test_estimates_are_unbiased_and_claim_their_true_squared_error(estimator, m, options):
    values, control = powers(10_000, 62, m)

    estimate = estimator(values, control, **options)

    squared_error = (estimate.value - TRUTH[estimator]) ** 2
    assert standard_errors_off(estimate.value, TRUTH[estimator]) < 4
    assert standard_errors_off(estimate.standard_error**2 - squared_error, 0) < 4


@pytest.mark.parametrize(("estimator", "explained"), [(mean, 0.9**2), (variance, 0.9**4)])
@pytest.mark.parametrize("m", [None, 600])
def test_the_optimal_weight_reaches_the_gain_that_theory_gives(estimator, explained, m):
    rng = np.random.default_rng(1)
    runs, n = 2_000, 600
    cheap, noise = rng.normal(size=(2, runs, n))
    values = 0.9 * cheap + np.sqrt(1 - 0.9**2) * noise
    control = Control(cheap, extra=rng.normal(size=(runs, m))) if m else Control(cheap, 0, 1)
    truth, plain = (0, 1 / n) if estimator is mean else (1, 2 / (n - 1))
    best = plain * (1 - explained * (m / (m + n) if m else 1))

    squared_error = (estimator(values, control).value - truth) ** 2

    assert standard_errors_off(squared_error, best) < 4
