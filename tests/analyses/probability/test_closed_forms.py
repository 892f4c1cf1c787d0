"""Probabilities, design points and the response's spread, against closed forms."""

import numpy as np
import pytest
from scipy import stats

import sfem

tail, level = stats.norm.sf, stats.norm.isf


def normals(function, dimension, **keywords):
    """A function of standard normals, whose axes lie along no input."""
    rotation = stats.ortho_group.rvs(dimension, random_state=0) if dimension > 1 else np.eye(1)

    def turned(function):
        return lambda **x: {"y": function(rotation @ np.array(list(x.values())))}

    if "cheap" in keywords:
        keywords["cheap"] = turned(keywords["cheap"])
    inputs = {f"x{i}": sfem.Normal(0, 1) for i in range(dimension)}
    return sfem.BlackBox(turned(function), inputs, **keywords)


def assert_near(estimate, truth):
    assert abs(estimate.value - truth) < 4 * estimate.standard_error


def test_a_ring_of_design_points_is_covered_by_more_rounds_on_the_guide():
    """Five products of normals add up to half the difference of two chi-squares."""
    truth = stats.chi2(5).expect(lambda c: stats.chi2.sf(c + 20, 5))
    box = normals(lambda z: (z[:5] * z[5:]).sum(axis=0), 10)

    for seed in range(3):
        result = sfem.probability(box, above=10, seed=seed)

        assert_near(result.probability, truth)
        assert result.cost.solves < 2500


def either(*probabilities):
    return 1 - np.prod(1 - np.array(probabilities))


EVENTS = {
    "a plane at 1e-3": (lambda z: z[0], 10, level(1e-3), 1e-3),
    "a plane at 1e-6": (lambda z: np.exp(z[0]), 40, np.exp(level(1e-6)), 1e-6),
    "one input at 1e-9": (lambda z: z[0], 1, level(1e-9), 1e-9),
    "two regions at 1e-6": (lambda z: abs(z[0]), 3, level(5e-7), 1e-6),
    "regions on unlike scales": (
        lambda z: np.max([z[0] - 4, 1000 * (z[1] - 4), 0.01 * (z[2] - 4.2)], axis=0),
        20,
        0,
        either(tail(4), tail(4), tail(4.2)),
    ),
    "a hidden jump": (lambda z: z[0] + 99 * (z[1] > 3.8), 4, 4, either(tail(4), tail(3.8))),
    "a corner": (lambda z: z[:2].min(axis=0), 5, 3, tail(3) ** 2),
    "outside a sphere": (lambda z: (z**2).sum(axis=0), 6, stats.chi2.isf(1e-5, 6), 1e-5),
    "a narrow band": (lambda z: -abs(z[0] - 3), 3, -0.01, tail(2.99) - tail(3.01)),
    "0 or 1": (lambda z: abs(z[0]) > 4, 6, 0.5, 2 * tail(4)),
    "a plateau": (lambda z: np.maximum(z[0] - 4, 0), 4, 0, tail(4)),
    "a frequent event": (lambda z: z[0], 3, level(0.9), 0.9),
}


@pytest.mark.parametrize("name", EVENTS)
def test_the_probability_is_right_to_the_default_tolerance(name):
    function, dimension, threshold, truth = EVENTS[name]

    result = sfem.probability(normals(function, dimension), above=threshold)

    assert_near(result.probability, truth)
    assert np.ptp(result.probability.interval) / 2 <= 0.1 * result.probability.value
    assert result.cost.solves < 12_000


def test_a_tight_tolerance_shows_no_bias_from_a_cheap_function_that_misses_a_region():
    box = normals(lambda z: z[:2].max(axis=0), 3, cheap=lambda z: 2 * z[0] + 1)

    result = sfem.probability(box, above=3.5, tolerance=0.02)

    assert result.accuracy <= 0.02
    assert_near(result.probability, either(tail(3.5), tail(3.5)))


def test_a_good_cheap_function_saves_solves():
    def rough(z):
        return np.maximum(z[0] + 0.5 * np.sin(3 * z[1]), z[2] - 0.3)

    alone = sfem.probability(normals(rough, 4), above=4)
    helped = sfem.probability(normals(rough, 4, cheap=lambda z: 5 - 2 * rough(z)), above=4)

    assert helped.cost.solves < alone.cost.solves / 2
    errors = np.hypot(alone.probability.standard_error, helped.probability.standard_error)
    assert abs(alone.probability.value - helped.probability.value) < 4 * errors


def test_the_error_bar_allows_for_a_disagreement_that_no_solve_has_shown():
    """The cheap function misses a hole with 2% of the probability, and most runs never see it."""
    hole = level(0.02)
    box = normals(lambda z: z[0] - 9 * (z[1] > hole) * (abs(z[0] - 5) < 2), 2, cheap=lambda z: z[0])
    truth = 0.98 * tail(3.1)

    runs = [sfem.probability(box, above=3.1, samples=100, seed=seed) for seed in range(20)]

    assert sum("sampling of cheap (" in run.plan for run in runs) >= 5
    assert sum(low <= truth <= high for low, high in (r.probability.interval for r in runs)) >= 17


def test_resistance_and_load_have_the_textbook_index_and_design_point():
    """In logarithms the limit is a plane, so first order is exact."""
    laws = {"resistance": sfem.LogNormal(10, 0.1), "load": sfem.LogNormal(4, 0.2)}
    box = sfem.BlackBox(lambda resistance, load: {"reserve": resistance - load}, laws)
    variances = np.log1p([0.1**2, 0.2**2])
    medians = np.log([10, 4]) - variances / 2
    index = (medians[0] - medians[1]) / np.sqrt(variances.sum())
    shares = variances / variances.sum()

    result = sfem.probability(box, below=0)

    assert_near(result.reliability_index, index)
    (point,) = result.design_points
    assert point.distance == pytest.approx(index, abs=0.02)
    for at, share in zip(point.inputs.values(), shares, strict=True):
        assert at.value == pytest.approx(np.exp(medians @ shares[::-1]), rel=0.02)
        assert at.importance == pytest.approx(share, abs=0.03)


def test_each_of_two_regions_has_its_design_point_and_its_share():
    box = sfem.BlackBox(lambda x: {"y": np.maximum(x - 3, -x - 3.3)}, {"x": sfem.Normal(0, 1)})

    points = sfem.probability(box, above=0).design_points

    assert [point.inputs["x"].value for point in points] == pytest.approx([3, -3.3], abs=0.05)
    assert points[0].share == pytest.approx(tail(3) / (tail(3) + tail(3.3)), abs=0.15)


def test_correlated_inputs_are_sampled_with_their_correlation():
    laws = {"a": sfem.Normal(0, 1), "b": sfem.Normal(0, 1)}
    box = sfem.BlackBox(lambda a, b: {"y": a - b}, laws, correlations={("a", "b"): 0.8})

    assert_near(sfem.probability(box, above=level(1e-5) * 0.4**0.5).probability, 1e-5)


def test_the_body_and_both_tails_are_right_though_the_event_is_in_the_light_tail():
    law, shares = stats.lognorm(0.5), (1e-4, 0.3, 0.5, 0.9999)
    box = normals(lambda z: np.exp(0.5 * z[0]), 4)

    result = sfem.probability(box, below=law.ppf(1e-5), quantiles=shares, tolerance=0.02)

    for quantile, share in zip(result.quantiles, shares, strict=True):
        assert_near(quantile.level, law.ppf(share))
        low, high = law.cdf(quantile.level.interval)
        assert high - low < 1.5 * min(share, 1 - share)
    skewness, excess = law.stats("sk")
    assert_near(result.skewness, skewness)
    assert_near(result.kurtosis, excess + 3)
    assert result.kurtosis.standard_error < 1
