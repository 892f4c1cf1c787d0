"""Textbook means and probabilities, each with the variance reduction that theory gives it."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import expm

import estimators
from sfem import sampling

N = 200_000
# Of a product of five uniform numbers.
MEAN, VARIANCE = 1 / 32, 1 / 3**5 - 1 / 4**5
BRIDGE = [("A", "a"), ("A", "b"), ("a", "b"), ("a", "B"), ("b", "B")]
PATHS = [[0, 3], [0, 2, 4], [1, 2, 3], [1, 4]]
BRIDGE_MEANS = np.array([1, 1, 0.3, 0.2, 0.1])


def gain(estimate, plain_variance, samples=N):
    return plain_variance / samples / estimate.standard_error**2


def shortest_path(lengths):
    return np.min([lengths[path].sum(axis=0) for path in PATHS], axis=0)


def test_a_satellite_that_needs_two_of_five_panels_lives_for_3667_hours(rng, check):
    lives = np.sort(rng.uniform(1000, 5000, (5, N)), axis=0)[3]

    assert check.near(estimators.mean(lives), 11_000 / 3)
    assert check.near(estimators.variance(lives), 4000**2 * stats.beta(4, 2).var())
    assert check.near(estimators.quantile(lives, 0.1), 1000 + 4000 * stats.beta(4, 2).ppf(0.1))


def test_a_planned_sample_size_and_a_stopping_rule_each_reach_the_satellites_life(rng):
    def lives(generator, n):
        return np.sort(generator.uniform(1000, 5000, (5, n)), axis=0)[3]

    ideal = (1.96 * 4000 * stats.beta(4, 2).std() / 40) ** 2
    plans = estimators.samples_needed(lives(rng, 500 * 100).reshape(500, 100), 40)
    planned = np.array([lives(rng, n).mean() for n in plans])
    stopped = np.array([sampling.sample_until(rng, lives, 80).interval for _ in range(300)])

    assert ideal < plans.mean() < 1.1 * ideal
    assert np.mean(np.abs(planned - 11_000 / 3) < 40) > 0.95 - 4 * 0.0098
    assert np.mean((stopped[:, 0] < 11_000 / 3) & (stopped[:, 1] > 11_000 / 3)) > 0.95 - 4 * 0.0126
    assert 2 * 80 / 1.2 < np.diff(stopped).mean() < np.diff(stopped).max() < 2 * 80


def test_antithetic_pairs_integrate_a_product_of_five_with_their_exact_gain(rng, check):
    pairs = sampling.antithetic_uniforms(rng, 5, N // 2).prod(axis=0)
    estimate = estimators.mean(pairs.mean(axis=0))

    correlation = (1 / 6**5 - MEAN**2) / VARIANCE
    assert check.near(estimate, MEAN)
    assert gain(estimate, VARIANCE) == pytest.approx(1 / (1 + correlation), rel=0.05)


@pytest.mark.parametrize("neyman", [False, True])
def test_32_strata_integrate_a_product_of_five_with_their_exact_gain(rng, check, neyman):
    first, second = (
        np.prod(list(product(halves, repeat=5)), axis=1)
        for halves in ([1 / 4, 3 / 4], [1 / 12, 7 / 12])
    )
    deviations = np.sqrt(second - first**2)
    counts = estimators.stratified_allocation([1 / 32] * 32, N, deviations if neyman else None)
    cells = sampling.stratified_uniforms(rng, 5, counts.reshape([2] * 5))
    estimate = estimators.stratified([u.prod(axis=0) for u in cells])

    left = deviations.mean() ** 2 if neyman else np.mean(deviations**2)
    assert check.near(estimate, MEAN)
    assert gain(estimate, VARIANCE) == pytest.approx(VARIANCE / left, rel=0.05)


def test_each_control_takes_its_share_of_the_variance_of_a_product_of_five(rng, check):
    u = rng.random((5, N))
    one = estimators.mean(u.prod(axis=0), estimators.Control(u[0], mean=0.5))
    five = estimators.mean_with_controls(u.prod(axis=0), u, [0.5] * 5)

    for controls, estimate in ((1, one), (5, five)):
        left = VARIANCE - controls / 12 / 16**2
        assert check.near(estimate, MEAN)
        assert gain(estimate, VARIANCE) == pytest.approx(VARIANCE / left, rel=0.05)


def test_conditioning_on_two_of_five_factors_has_its_exact_gain(rng, check):
    given = rng.random((2, N)).prod(axis=0)
    estimate = estimators.mean(given / 8)

    assert check.near(estimate, MEAN)
    assert gain(estimate, VARIANCE) == pytest.approx(VARIANCE / ((1 / 9 - 1 / 16) / 64), rel=0.05)
    assert check.near(estimators.total_variance(given / 8, given**2 * (1 / 27 - 1 / 64)), VARIANCE)


def test_antithetic_pairs_are_twice_as_efficient_for_the_bridges_shortest_path(rng, check):
    paths = shortest_path(-np.log(sampling.antithetic_uniforms(rng, 5, N // 2)))
    estimate = estimators.mean(paths.mean(axis=0))

    # A search from A has no memory. It reaches a middle node at rate 2, and another node at rate 3.
    # Two times in three that is the other middle node, from which two it reaches B at rate 2.
    truth = 1 / 2 + 1 / 3 + (2 / 3) / 2
    assert check.near(estimate, truth)
    assert 1.7 < gain(estimate, paths.var()) < 2.3


def chance_that_the_bridge_is_long(level):
    """By the Markov chain of the nodes that a search from A has reached."""
    a, b, across, from_a, from_b = 1 / BRIDGE_MEANS
    rates = [
        [-a - b, a, b, 0],
        [0, -b - across - from_a, 0, b + across],
        [0, 0, -a - across - from_b, a + across],
        [0, 0, 0, -from_a - from_b],
    ]
    return expm(level * np.array(rates))[0].sum()


@pytest.mark.parametrize("method", ["cross-entropy", "variance"])
@pytest.mark.parametrize(("level", "least_gain"), [(1.5, 3), (8, 100_000)])
def test_a_tuned_shift_finds_the_chance_of_a_long_bridge(rng, check, method, level, least_gain):
    def length(xi):
        return shortest_path(-BRIDGE_MEANS[:, None] * stats.norm.logsf(xi))

    shift = sampling.tune_shift(rng, length, 5, above=level, method=method)
    xi, weights = sampling.shifted_normals(rng, shift, 50_000)
    estimate = estimators.importance(length(xi) > level, weights)

    truth = chance_that_the_bridge_is_long(level)
    assert chance_that_the_bridge_is_long(1.5) == pytest.approx(0.064, abs=0.001)
    assert check.near(estimate, truth)
    assert gain(estimate, truth * (1 - truth), 50_000) > least_gain


def test_each_way_of_tuning_finds_its_own_optimum_for_a_normal_tail(rng):
    def tuned(method):
        return sampling.tune_shift(rng, lambda xi: xi[0], 1, 0.0, method, samples=100_000)[0]

    shifts = np.linspace(0, 1, 1001)
    best = shifts[np.argmin(shifts**2 + stats.norm.logsf(shifts))]
    assert tuned("cross-entropy") == pytest.approx(np.sqrt(2 / np.pi), abs=0.015)
    assert tuned("variance") == pytest.approx(best, abs=0.015)


def test_the_shift_for_the_mean_of_an_exponential_is_its_slope(rng):
    shift = sampling.tune_shift(rng, lambda xi: np.exp(2 * xi[0] - xi[1]), 2, samples=20_000)

    assert shift == pytest.approx([2, -1], abs=0.04)


def unreliability_by_enumeration(chances):
    return sum(
        np.where(works, 1 - chances, chances).prod()
        for works in map(np.array, product([False, True], repeat=5))
        if not any(works[path].all() for path in PATHS)
    )


@pytest.mark.parametrize("scale", [1, 1e-2, 1e-8])
def test_permutations_give_the_bridges_unreliability_however_small_it_is(rng, check, scale):
    chances = scale * np.array([0.3, 0.1, 0.2, 0.1, 0.15])
    estimate = sampling.network_unreliability(rng, BRIDGE, chances, "AB", samples=10_000)

    truth = unreliability_by_enumeration(chances)
    assert check.near(estimate, truth)
    assert estimate.standard_error < 0.025 * truth
    assert gain(estimate, truth * (1 - truth), 10_000) > 5


def test_a_ring_is_cut_when_two_of_its_links_fail(rng):
    ring = [(k, (k + 1) % 12) for k in range(12)]
    estimate = sampling.network_unreliability(rng, ring, 1e-3, range(12), samples=50)

    assert estimate.value == pytest.approx(stats.binom(12, 1e-3).sf(1), rel=1e-10)
