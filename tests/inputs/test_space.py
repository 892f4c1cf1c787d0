import numpy as np
import pytest
from scipy import stats

import sfem
from sfem.inputs.distributions import as_distribution
from sfem.inputs.space import InputSpace

MODES = np.array([[0.9, 0.3], [0.8, -0.1], [0.5, -0.6]])
SPACE = InputSpace(
    [
        ("head", sfem.Uniform(7, 10), None),
        ("k", sfem.LogNormal(2, 1), MODES),
        ("sure", sfem.LogNormal(4, 0), None),
        ("wind", as_distribution(stats.gumbel_r(10, 2)), None),
    ]
)
STEPS = 1e-3 * np.eye(4)


def test_theta_is_one_and_then_each_inputs_quantiles():
    xi = np.array([0.3, -1.0, 2.0, 0.7])
    soil = stats.lognorm(np.sqrt(np.log(2)), scale=np.sqrt(2))
    expected = [
        1,
        7 + 3 * stats.norm.cdf(0.3),
        *soil.ppf(stats.norm.cdf(MODES @ xi[1:3])),
        4,
        stats.gumbel_r(10, 2).ppf(stats.norm.cdf(0.7)),
    ]

    assert (SPACE.size, SPACE.dimension) == (7, 4)
    assert SPACE(xi[None])[:, 0] == pytest.approx(expected)


def test_the_tangents_match_differences():
    assert SPACE.tangents() == pytest.approx((SPACE(STEPS) - SPACE(-STEPS)) / 2e-3, abs=1e-5)


def test_the_second_derivatives_and_the_curvature_match_differences():
    expected = np.array(
        [SPACE(a + STEPS) - SPACE(a - STEPS) - SPACE(STEPS - a) + SPACE(-a - STEPS) for a in STEPS]
    ).swapaxes(1, 2) / (4 * 1e-6)
    weights = np.arange(7.0)

    found = np.array([[SPACE.second_derivative(i, j) for j in range(4)] for i in range(4)])

    assert found == pytest.approx(expected, abs=1e-5)
    assert SPACE.curvature(weights) == pytest.approx(expected @ weights, abs=1e-4)


def test_log_amplitudes_are_weighted_by_volume_and_zero_unless_lognormal():
    amplitudes = SPACE.log_amplitudes(np.array([0, 4, 2, 1, 1, 4, 4]))

    assert amplitudes == pytest.approx(np.sqrt(np.log(2)) * np.array([0, 3.1 / 4, 1.3 / 4, 0]))


def test_a_sample_is_described_by_its_values_and_ranges():
    assert SPACE.describe(np.zeros(4)).startswith("head = 8.5, k from 1.41 to 1.41, sure = 4, ")


def test_a_space_with_no_inputs_gives_only_the_leading_one():
    assert InputSpace([])(np.zeros((3, 0))).tolist() == [[1, 1, 1]]
