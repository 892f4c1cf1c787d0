"""The formulas against exact expectations, summed over every sample of a small distribution."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimators import Control, mean, variance
from estimators.statistics import Mean, PowerSums, Variance

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")

X = np.array([0.0, 1.0, 5.0])
Y = np.array([-1.0, 2.0, 3.0])
CHANCES = np.array([0.5, 0.3, 0.2])


def every_sample(n):
    outcomes = np.array(list(product(range(3), repeat=n)))
    return X[outcomes], Y[outcomes], CHANCES[outcomes].prod(axis=-1)


def central_moment(p, q):
    return CHANCES @ ((X - CHANCES @ X) ** p * (Y - CHANCES @ Y) ** q)


def exact_covariance(a, b, chances):
    return chances @ (a * b) - (chances @ a) * (chances @ b)


@pytest.mark.parametrize("n", [4, 5, 7])
def test_products_of_moments_are_estimated_without_bias(n):
    x, y, chances = every_sample(n)
    mu = central_moment

    expected = [chances @ estimate for estimate in PowerSums.of(x, y).unbiased_products()]

    assert_allclose(expected, [mu(1, 1) ** 2, mu(2, 2), mu(2, 0) * mu(0, 2)], rtol=1e-11)


@pytest.mark.parametrize(
    ("statistic", "plain"),
    [(Mean(), lambda x: x.mean(axis=-1)), (Variance(), lambda x: x.var(axis=-1, ddof=1))],
    ids=["mean", "variance"],
)
@pytest.mark.parametrize("weight", [0.0, 0.7, -2.0])
def test_error_formulas_are_unbiased(statistic, plain, weight):
    x, y, chances = every_sample(5)
    residual = plain(x) - weight * plain(y)

    assert chances @ statistic.covariance(x, y) == pytest.approx(
        exact_covariance(plain(x), plain(y), chances), rel=1e-11
    )
    assert chances @ statistic.residual_variance(x, y, np.array(weight)) == pytest.approx(
        exact_covariance(residual, residual, chances), rel=1e-11
    )


@pytest.mark.parametrize("n", [6, 7, 8])
def test_the_split_mean_is_exactly_unbiased_in_uneven_groups_too(n):
    x, y, chances = every_sample(n)
    control = Control(y, mean=CHANCES @ Y)

    assert chances @ mean(x, control, groups=3).value == pytest.approx(CHANCES @ X, rel=1e-12)
    assert chances @ mean(x, control, groups=1).value != pytest.approx(CHANCES @ X, rel=1e-3)


def test_the_split_variance_is_exactly_unbiased_despite_its_fallback_weights():
    x, y, chances = every_sample(12)
    control = Control(y, variance=central_moment(0, 2))

    assert chances @ variance(x, control).value == pytest.approx(central_moment(2, 0), rel=1e-10)


def test_plain_monte_carlo_is_the_textbook_estimate():
    x = np.random.default_rng(0).normal(3, 2, 50)

    assert mean(x).value == pytest.approx(x.mean())
    assert mean(x).standard_error == pytest.approx(x.std(ddof=1) / np.sqrt(50))
    assert variance(x).value == pytest.approx(x.var(ddof=1))


def test_the_classical_control_variate_is_the_regression_line_at_the_known_mean():
    y, noise = np.random.default_rng(1).normal(size=(2, 50))
    x = 2 * y + noise

    estimate = mean(x, Control(y, mean=0.1), groups=1)

    assert estimate.value == pytest.approx(np.polyval(np.polyfit(y, x, 1), 0.1))


def test_a_fixed_weight_is_applied_as_given_and_without_splitting():
    x, y, extra = np.random.default_rng(2).normal(size=(3, 50)) * [[1], [30], [30]]
    control = Control(y, extra=extra)

    assert mean(x, control, weight=-0.4).value == pytest.approx(
        x.mean() + 0.4 * (y.mean() - extra.mean())
    )
    assert mean(x, control, weight=-0.4).standard_error == pytest.approx(
        np.sqrt(((x + 0.4 * y).var(ddof=1) + 0.16 * extra.var(ddof=1)) / 50)
    )
    assert variance(x, control, weight=-0.4).value == pytest.approx(
        x.var(ddof=1) + 0.4 * (y.var(ddof=1) - extra.var(ddof=1))
    )
