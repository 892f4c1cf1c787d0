"""A warning about the search comes with its evidence, and never without."""

import numpy as np
import pytest
from scipy.stats import norm

import sfem

NORMALS = dict.fromkeys("abc", sfem.Normal(0, 1))
SIZE = 27**0.5


def box(margin):
    return sfem.BlackBox(lambda a, b, c: {"g": margin(a, b, c)}, NORMALS)


def two_planes(a, b, c):
    return np.minimum(SIZE - a - b - c, 3 - c)


def about_the_search(result):
    return [each for each in result.warnings if "search" in each or "region" in each]


@pytest.mark.parametrize("seed", range(4))
def test_resistance_less_load_draws_no_warning(seed):
    result = sfem.probability(box(lambda a, b, c: 5 + a - b), below=0, seed=seed)

    assert about_the_search(result) == []
    error = 4 * result.probability.standard_error
    assert result.probability.value == pytest.approx(norm.cdf(-5 / 2**0.5), abs=error)


def test_a_response_that_jumps_cannot_rule_out_another_region():
    result = sfem.probability(box(lambda a, b, c: np.where(a > 3, -1.0, 1.0)), below=0)

    assert "separate region" in about_the_search(result)[0]


@pytest.mark.parametrize("samples", [60, 200, 500])
@pytest.mark.parametrize("seed", range(6))
def test_a_search_on_few_solves_says_so_and_shows_only_true_design_points(samples, seed):
    result = sfem.probability(box(two_planes), below=0, samples=samples, seed=seed)

    assert "number of solves cut short the search" in about_the_search(result)[0]
    for point in result.design_points:
        assert point.distance == pytest.approx(3, abs=0.1)
        assert two_planes(*point.xi) == pytest.approx(0, abs=0.1)
