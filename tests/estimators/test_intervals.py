import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from estimators import Control, mean, variance
from estimators.intervals import error_shape, interval, student_quantile

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")

RUNS = 4_000


def coverage(bounds, truth):
    return np.mean((bounds[0] <= truth) & (truth <= bounds[1]))


def test_the_quantile_is_students():
    degrees = np.geomspace(1, 1e6, 200)

    assert_allclose(student_quantile(degrees), stats.t.ppf(0.975, degrees), rtol=2e-5)


def test_without_skew_the_interval_is_students():
    assert interval(3.0, 0.5, 0.0, 9) == pytest.approx(stats.t.interval(0.95, 9, 3, 0.5), rel=1e-5)


@pytest.mark.parametrize("skew", [0.1, 0.4, 0.9])
def test_skew_stretches_its_own_side_as_halls_transformation_says(skew):
    quantile = stats.t.ppf(0.975, 20)
    reach = -optimize.brentq(
        lambda t: t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6 + quantile, -50, 0
    )

    assert interval(0, 1, skew, 20) == pytest.approx((-quantile, reach), rel=1e-4)
    assert interval(0, 1, -skew, 20) == pytest.approx((-reach, quantile), rel=1e-4)


def test_the_shape_of_a_mean_follows_from_the_samples_skewness_and_kurtosis():
    x = np.random.default_rng(0).exponential(size=500)

    shape = error_shape(x)

    assert shape.skewness == pytest.approx(stats.skew(x) / np.sqrt(500))
    assert shape.degrees_of_freedom == pytest.approx(
        2 * 500 / (stats.kurtosis(x, fisher=False) - 497 / 499)
    )


@pytest.mark.parametrize(("estimator", "truth"), [(mean, 0.0), (variance, 1.09)])
@pytest.mark.parametrize("n", [30, 200])
@pytest.mark.parametrize("moments", ["unused", "known", "sampled"])
def test_intervals_on_normal_samples_are_neither_narrow_nor_wide(estimator, truth, n, moments):
    cheap, noise, extra = np.random.default_rng(1).normal(size=(3, RUNS, n))
    control = {
        "unused": None,
        "known": Control(cheap, 0, 1),
        "sampled": Control(cheap, extra=extra),
    }

    estimate = estimator(cheap + 0.3 * noise, control[moments])

    assert 0.92 < coverage(estimate.interval, truth) < 0.98


@pytest.mark.parametrize("distribution", [stats.expon(), stats.lognorm(0.6), stats.lognorm(1)])
def test_intervals_on_skewed_samples_hold_where_the_usual_ones_fail(distribution):
    x = distribution.rvs((RUNS, 60), random_state=np.random.default_rng(2))
    spread = variance(x)
    usual = spread.value - 1.96 * spread.standard_error, spread.value + 1.96 * spread.standard_error

    assert coverage(mean(x).interval, distribution.mean()) > 0.93
    assert coverage(spread.interval, distribution.var()) > 0.90
    assert coverage(usual, distribution.var()) < 0.86


def test_an_interval_holds_its_value_and_a_variances_stops_at_zero():
    z = np.random.default_rng(3).normal(size=(RUNS, 12))

    estimate = variance(np.exp(z), Control(z, variance=1))

    low, high = estimate.interval
    assert ((low <= estimate.value) & (estimate.value < high)).all()
    assert (estimate.value < 0).any()
    assert (low[estimate.value >= 0] >= 0).all()
