"""Each technique's standard error and interval, over repeated runs."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import stats

import estimators
from estimators import RunningMoments
from sfem import sampling

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")
RUNS = 2000


def numbers(estimate):
    value, error, interval = astuple(estimate)
    return np.array([value, error, *interval])


@pytest.mark.parametrize("probability", [0.05, 0.5, 0.9])
def test_quantiles_cover(rng, check, probability):
    runs = estimators.quantile(rng.lognormal(size=(RUNS, 400)), probability)

    check.honest(runs, stats.lognorm(1).ppf(probability), unbiased=False)


def test_the_ends_of_a_quantiles_interval_are_the_binomial_order_statistics():
    probabilities = np.array([0.1, 0.5, 0.93])
    estimate = estimators.quantile(np.arange(1.0, 301), probabilities)

    assert estimate.value.tolist() == [30, 150, 279]
    assert (estimate.interval[0] == stats.binom(300, probabilities).ppf(0.025)).all()
    assert (estimate.interval[1] == stats.binom(300, probabilities).ppf(0.975) + 1).all()


@pytest.mark.parametrize(("probability", "shift"), [(1e-6, -4.5), (0.999, 3.0), (0.5, 0.3)])
def test_weighted_quantiles_cover_far_into_either_tail(rng, check, probability, shift):
    xi, weights = sampling.shifted_normals(rng, shift, 1000 * 500)
    runs = estimators.quantile(xi.reshape(1000, -1), probability, weights.reshape(1000, -1))

    check.honest(runs, stats.norm.ppf(probability), unbiased=False)


def test_skewness_and_kurtosis_are_scipys_and_cover(rng, check):
    x = rng.beta(2, 5, size=(1000, 500))
    skewness, excess = stats.beta(2, 5).stats("sk")

    assert estimators.skewness(1e200 * x).value == pytest.approx(stats.skew(x, axis=1))
    assert estimators.kurtosis(x + 1e6).value == pytest.approx(3 + stats.kurtosis(x, axis=1))
    check.honest(estimators.skewness(x), skewness, unbiased=False)
    check.honest(estimators.kurtosis(x), 3 + excess, unbiased=False)


def test_weights_from_a_wider_density_give_the_shape_of_a_heavy_tail(rng, check):
    z = 2 * rng.normal(size=(1000, 500))
    x, weights = np.exp(z / 2), np.exp(-3 * z**2 / 8)
    skewness, excess = stats.lognorm(0.5).stats("sk")

    check.honest(estimators.skewness(x, weights), skewness, unbiased=False)
    check.honest(estimators.kurtosis(x, weights), 3 + excess, unbiased=False)


def test_levels_of_unequal_sizes_cover(rng, check):
    levels = [rng.exponential(scale, (RUNS, n)) for scale, n in ((1, 300), (0.3, 40), (0.1, 8))]

    check.honest(estimators.multilevel(levels), 1.4)


def test_strata_of_unequal_probabilities_cover(rng, check):
    strata = [rng.exponential(scale, (RUNS, n)) for scale, n in ((1, 30), (5, 20), (40, 10))]

    check.honest(estimators.stratified(strata, [0.7, 0.25, 0.05]), 0.7 + 1.25 + 2)


def test_an_allocation_spends_every_sample_and_leaves_no_stratum_short():
    allocate = estimators.stratified_allocation

    assert allocate([0.5, 0.3, 0.2], 100).tolist() == [50, 30, 20]
    assert allocate([0.5, 0.3, 0.2], 210, [1, 2, 5]).tolist() == [50, 60, 100]
    assert allocate([0.5, 0.25, 0.25], 11, [[1, 0, 1], [0, 0, 0]]).tolist() == [
        [6, 2, 3],
        [5, 3, 3],
    ]
    assert allocate([0.998, 0.001, 0.001], 6).tolist() == [2, 2, 2]


def test_several_controls_leave_no_bias_even_on_few_samples(rng, check):
    u = rng.random((3, 20_000, 40))
    runs = estimators.mean_with_controls(np.exp(u.sum(axis=0)), u, [0.5] * 3)

    check.honest(runs, (np.e - 1) ** 3)


def test_the_total_variance_is_unbiased_and_covers(rng, check):
    u = rng.random((RUNS, 50))

    check.honest(estimators.total_variance(u, u / 10), 1 / 12 + 1 / 20, unbiased=False)
    assert check.near(estimators.mean(estimators.total_variance(u[:, :4], 1.0).value), 13 / 12)


def test_importance_sampling_covers_with_weights_known_exactly_or_up_to_a_factor(rng, check):
    z = 3 + rng.normal(size=(RUNS, 200))
    check.honest(estimators.importance(z > 3, np.exp(4.5 - 3 * z)), stats.norm.sf(3))

    z = 2 * rng.normal(size=(RUNS, 200))
    runs = estimators.importance(z**2, 1e-200 * np.exp(-3 * z**2 / 8), normalise=True)
    check.honest(runs, 1.0, unbiased=False)


def test_the_effective_share_of_shifted_normals_is_as_theory_says(rng):
    _, weights = sampling.shifted_normals(rng, [0.3, 0.4], 100_000)

    assert estimators.effective_sample_size(weights) == pytest.approx(1e5 * np.exp(-0.25), rel=0.01)
    assert estimators.effective_sample_size([[1, 1, 1], [0, 5, 0]]).tolist() == [3, 1]


def test_the_bootstrap_covers_a_variance_a_median_and_a_correlation(rng, check):
    x = rng.normal(size=(600, 80))
    y = 0.6 * x + 0.8 * rng.normal(size=x.shape)

    def correlation(pairs):
        a, b = stats.zscore(pairs, axis=-1)
        return np.mean(a * b, axis=-1)

    for values, statistic, truth in (
        (x, lambda v: v.var(axis=-1, ddof=1), 1),
        (np.exp(x), lambda v: np.median(v, axis=-1), 1),
        ([x, y], correlation, 0.6),
    ):
        check.honest(estimators.bootstrap(rng, values, statistic, 200), truth, unbiased=False)


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (1e7, 1), (0, 1e120), (0, 1e-120)])
def test_merged_moments_are_those_of_all_the_samples(rng, origin, unit):
    x = origin + unit * rng.exponential(size=(3, 2000))
    parts = [RunningMoments.of(part) for part in np.split(x, [1, 2, 50, 1500], axis=-1)]

    for merged in (sum(parts), (parts[4] + parts[0]) + (parts[2] + (parts[1] + parts[3]))):
        mean, variance = numbers(estimators.mean(x)), numbers(estimators.variance(x))
        assert merged.count == 2000
        assert (np.abs(numbers(merged.mean) - mean) < 1e-6 * mean[1]).all()
        assert (np.abs(merged.variance.value - variance[0]) < 1e-6 * variance[1]).all()
        assert (np.abs(numbers(merged.variance) - variance) < 0.02 * variance[1]).all()


def test_a_table_is_sampled_in_its_proportions_and_never_at_an_empty_row():
    u = np.append((np.arange(1000) + 0.5) / 1000, [0, 1])
    drawn = sampling.inverse_transform(u, ["a", "b", "c", "d", "e"], [0, 1, 0, 3, 0])

    assert drawn.tolist() == ["b"] * 250 + ["d"] * 750 + ["b", "d"]


def test_a_histogram_is_sampled_by_its_quantile_function(rng):
    edges, counts, u = np.array([0, 1, 3, 4, 10]), np.array([2, 5, 0, 1]), rng.random((3, 100))
    law = stats.rv_histogram((counts, edges), density=False)

    assert law.cdf(sampling.inverse_transform(u, edges, counts, binned=True)) == pytest.approx(u)


@pytest.mark.parametrize("bits", ["MT19937", "Philox", "SFC64", "PCG64DXSM"])
def test_any_bit_generator_will_do(check, bits):
    rng = np.random.Generator(getattr(np.random, bits)(0))
    xi, weights = sampling.shifted_normals(rng, sampling.tune_shift(rng, np.ravel, 1, 0.0), 500)

    halves = [
        estimators.importance(xi[0] > 0, weights),
        estimators.mean(sampling.antithetic_uniforms(rng, 1, 500)[0, 1]),
        estimators.stratified([u[0] for u in sampling.stratified_uniforms(rng, 1, [30, 30])]),
        estimators.bootstrap(rng, rng.random(100), np.mean, 100),
        sampling.sample_until(rng, lambda g, n: g.random(n), 0.02),
        sampling.sequential_importance(rng, np.zeros(9), lambda g, x, k: (x, g.random(9)), 1),
        sampling.network_unreliability(rng, ["ab", "ba"], [0.625, 0.8], "ab", 100),
    ]
    assert all(check.near(half, 0.5) for half in halves)
