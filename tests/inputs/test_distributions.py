import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

from sfem.core.errors import InputError
from sfem.inputs.distributions import Distribution, LogNormal, Normal, Uniform, as_distribution

TWINS = [
    (Normal(-30, 2), stats.norm(-30, 2)),
    (LogNormal(5e-6, 2), stats.lognorm(np.sqrt(np.log(5)), scale=5e-6 / np.sqrt(5))),
    (Uniform(7, 10), stats.uniform(7, 3)),
]
ALL = [ours for ours, _ in TWINS] + [as_distribution(stats.gumbel_r(2, 3))]


@pytest.mark.parametrize(("ours", "theirs"), TWINS)
def test_closed_forms_agree_with_the_general_route_through_scipy(ours, theirs):
    wrapped, z, rho = as_distribution(theirs), np.linspace(-12, 12, 49), np.linspace(-0.15, 1, 47)

    assert wrapped.from_normal(z) == pytest.approx(ours.from_normal(z), rel=1e-10, abs=1e-25)
    assert wrapped.slopes() == pytest.approx(ours.slopes(), abs=1e-6 * ours.slopes()[0])
    assert wrapped.log_sd == pytest.approx(ours.log_sd)
    assert wrapped.gaussian_correlation(rho) == pytest.approx(
        ours.gaussian_correlation(rho), abs=1e-6
    )


def test_a_lognormal_has_the_mean_and_cov_it_was_given():
    z, weights = special.roots_hermitenorm(60)
    values = LogNormal(mean=5e-6, cov=2).from_normal(z)
    mean = np.average(values, weights=weights)

    assert mean == pytest.approx(5e-6)
    assert np.average((values / mean - 1) ** 2, weights=weights) == pytest.approx(2**2)


@pytest.mark.parametrize("distribution", ALL)
def test_slopes_match_finite_differences(distribution):
    below, at, above = distribution.from_normal(np.array([-1e-3, 0, 1e-3]))
    differences = (above - below) / 2e-3, (above - 2 * at + below) / 1e-6

    assert distribution.slopes() == pytest.approx(differences, abs=1e-5 * differences[0])


@pytest.mark.parametrize("distribution", ALL)
@pytest.mark.parametrize("shape", [(), (0,), (4,), (2, 3)])
def test_from_normal_keeps_the_shape_and_leaves_its_argument_alone(distribution, shape):
    z = np.full(shape, 0.5)

    assert distribution.from_normal(z).shape == shape
    assert np.all(z == 0.5)


def test_a_new_distribution_needs_only_from_normal():
    @dataclass(frozen=True)
    class Cube(Distribution):
        def from_normal(self, z):
            return z + z**3

    # z + z³ = 4 He₁ + He₃, whose terms have the variances 16 and 6.
    gaussian = np.linspace(-1, 1, 11)
    physical = (16 * gaussian + 6 * gaussian**3) / 22

    assert Cube().gaussian_correlation(physical) == pytest.approx(gaussian, abs=1e-8)
    assert Cube().slopes() == pytest.approx((1, 0), abs=1e-8)
    assert Cube().is_random
    assert Cube().log_sd is None


@pytest.mark.parametrize("constant", [Normal(3, 0), LogNormal(3, 0)])
def test_no_spread_gives_a_constant(constant):
    assert not constant.is_random
    assert constant.from_normal(np.array([-2.0, 2.0])).tolist() == [3, 3]


def test_a_shifted_lognormal_is_not_lognormal():
    assert as_distribution(stats.lognorm(0.5, loc=1)).log_sd is None


def test_equal_distributions_hash_alike():
    assert len({LogNormal(1, 2), LogNormal(np.float64(1), 2.0), Normal(1, 2)}) == 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: LogNormal(1, -1), "cov must be zero or positive, not -1"),
        (lambda: LogNormal(0, 1), "mean must be positive, not 0"),
        (lambda: LogNormal(1, np.nan), "cov must be a finite number, not nan"),
        (lambda: LogNormal(1, 1e200), "cov must be small enough"),
        (lambda: Normal("3", 1), "mean must be a finite number, not '3'"),
        (lambda: Normal(0, np.inf), "sd must be a finite number, not inf"),
        (lambda: Normal(0, True), "sd must be a finite number, not True"),
        (lambda: Normal(np.ones((9, 9)), 1), "mean must be a finite number"),
        (lambda: Uniform(2, 2), "high must be above low = 2"),
        (lambda: as_distribution(stats.poisson(3)), "poisson is discrete"),
        (lambda: as_distribution(stats.gamma), "gamma is not frozen"),
        (lambda: as_distribution(stats.gamma(-1)), r"gamma\(-1\).* not valid"),
        (lambda: as_distribution(stats.norm([0, 1])), "not an array"),
        (lambda: as_distribution("normal"), "'normal' is not a distribution"),
        (lambda: as_distribution(stats.t(2)).gaussian_correlation(0.5), "infinite variance"),
    ],
)
def test_a_bad_value_is_named_in_one_line(make, message):
    with pytest.raises(InputError, match=message) as caught:
        make()
    assert "\n" not in str(caught.value)


def test_a_lognormal_field_loads_no_scipy():
    script = "import sys, sfem.inputs.fields.field; sys.exit('scipy' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
