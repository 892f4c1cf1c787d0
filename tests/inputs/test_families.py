import numpy as np
import pytest
from scipy import stats
from scipy.special import gamma

import sfem
from sfem.inputs.distributions import as_distribution
from sfem.inputs.marginals.quantile_table import QuantileTable

Z = np.linspace(-9, 9, 3601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
HALF_NORMAL = np.sqrt(2 / np.pi)
SLOW = [
    sfem.Beta(3, 1, 1, 8),
    sfem.Beta(0.5, 0.4, 0, 1),
    sfem.Gamma(5e-6, 0.3),
    sfem.Gamma(1, 2),
    sfem.Truncated(sfem.LogNormal(1, 1), 0.5, 3),
    as_distribution(stats.laplace_asymmetric(2)),  # with a kink
    as_distribution(stats.t(5)),
]


@pytest.mark.parametrize(
    ("law", "mean", "sd", "skewness"),
    [
        (sfem.Beta(2, 1, 0, 5), 2, 1, 2 / 7),  # shapes 2 and 3
        (sfem.Gamma(5e-6, 0.4), 5e-6, 2e-6, 0.8),
        (sfem.Gumbel(10, 2), 10, 2, 1.1395470994),
        (sfem.Weibull(3, 1), 3, 3, 2),  # exponential
        (sfem.Weibull(3, np.sqrt(1 / gamma(1.5) ** 2 - 1)), 3, 1.5681696026, 0.6311106578),
        (sfem.Truncated(sfem.Normal(0, 1), 0), HALF_NORMAL, np.sqrt(1 - 2 / np.pi), 0.9952717464),
        (sfem.Truncated(stats.uniform(0, 9), 2, 5), 3.5, np.sqrt(0.75), 0),
    ],
)
def test_moments_match_their_closed_forms(law, mean, sd, skewness):
    standard = (law.from_normal(Z) - mean) / sd

    assert [WEIGHTS @ standard**k for k in (1, 2, 3)] == pytest.approx([0, 1, skewness], abs=1e-8)


@pytest.mark.parametrize("bounds", [(-1, 2), (5, np.inf), (-np.inf, -5)])
def test_a_truncated_normal_has_scipys_quantiles_even_far_in_a_tail(bounds):
    z = np.linspace(-4, 4, 17)
    expected = stats.truncnorm(*bounds).ppf(stats.norm.cdf(z))

    assert sfem.Truncated(sfem.Normal(0, 1), *bounds).from_normal(z) == pytest.approx(expected)


@pytest.mark.parametrize("law", SLOW, ids=repr)
def test_a_fields_table_rises_and_is_within_1e_7_in_z_of_the_exact_quantile(law):
    z = np.sort(np.random.default_rng(0).uniform(-9, 9, 5000))
    found = law.on_cells(z)
    rounding = 16 * np.spacing(np.abs(found))

    assert (law.from_normal(z - 1e-7) - rounding <= found).all()
    assert (found <= law.from_normal(z + 1e-7) + rounding).all()
    assert (np.diff(found) >= -rounding[1:]).all()


def test_a_table_adds_no_error_to_a_quantile_that_scipy_rounds_in_the_tail():
    z = np.linspace(0, 8, 2001)
    law, expected = as_distribution(stats.triang(0.3)), 1 - np.sqrt(0.7 * stats.norm.sf(z))

    assert np.abs(law.on_cells(z) - expected).max() <= np.abs(law.from_normal(z) - expected).max()


@pytest.mark.parametrize("law", SLOW, ids=repr)
def test_a_table_leaves_few_cells_to_the_exact_quantile(law):
    asked = []
    table = QuantileTable(lambda z: asked.append(z.size) or law.from_normal(z))
    asked.clear()

    table(np.random.default_rng(0).standard_normal((100, 100)))

    assert sum(asked) < 500


@pytest.mark.parametrize(
    "law", [sfem.Beta(2, 0, 0, 5), sfem.Gamma(2, 0), sfem.Gumbel(2, 0), sfem.Weibull(2, 0)]
)
def test_a_distribution_with_no_spread_is_a_constant(law):
    assert not law.is_random
    assert law.on_cells(np.array([-3.0, 0.5])).tolist() == [2, 2]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sfem.Beta(6, 1, 0, 5), "Beta: mean must be between 0.0 and 5.0"),
        (lambda: sfem.Beta(1, 2, 0, 5), "Beta: sd must be below 2 "),
        (lambda: sfem.Beta(1, 1, 5, 0), "Beta: high must be above"),
        (lambda: sfem.Gamma(-1, 1), "Gamma: mean must be positive"),
        (lambda: sfem.Weibull(1, 30), "Weibull: cov must be 0, or from"),
        (lambda: sfem.Gumbel(1, "2"), "Gumbel: sd must be a finite number"),
        (lambda: sfem.Truncated(sfem.Normal(0, 1), 2, 1), "high must be above"),
        (lambda: sfem.Truncated(sfem.Normal(0, 1), np.nan), "low must be a number"),
        (lambda: sfem.Truncated(sfem.LogNormal(1, 1), high=0), "has a chance under"),
        (lambda: sfem.Truncated(3.0, 0), "not a distribution"),
    ],
)
def test_a_bad_parameter_is_named(make, message):
    with pytest.raises(sfem.InputError, match=message):
        make()
