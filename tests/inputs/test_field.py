import numpy as np
import pytest
from inputs.cell_sets import graded_triangles, grid
from scipy import stats

from sfem.core.errors import InputError
from sfem.inputs.distributions import LogNormal, Normal, Uniform
from sfem.inputs.fields.field import RandomField
from sfem.inputs.kernels import Exponential, SquaredExponential

SECTION = graded_triangles(6000)
PLATE = grid([5, 5], [30, 30])


def standard_errors_off(samples, truth):
    return abs(samples.mean() - truth) / (samples.std() / np.sqrt(len(samples)))


@pytest.mark.parametrize(
    ("distribution", "mean", "sd"),
    [
        (Normal(3, 2), 3, 2),
        (LogNormal(5e-6, 1), 5e-6, 5e-6),
        (Uniform(0, 12), 6, np.sqrt(12)),
        (stats.expon(scale=2), 2, 2),
    ],
)
def test_samples_have_the_mean_spread_and_correlation_of_the_physical_field(distribution, mean, sd):
    field = RandomField(distribution, Exponential(2), keep=1)
    modes = field.expand(*grid([4], [4])).modes
    xi = np.random.default_rng(0).standard_normal((modes.shape[1], 400_000))
    standard = (field.distribution.from_normal(modes @ xi) - mean) / sd

    assert standard_errors_off(standard[0], 0) < 4
    for lag in range(4):
        assert standard_errors_off(standard[0] * standard[lag], np.exp(-lag / 2)) < 4


@pytest.mark.parametrize(
    ("cells", "cov", "length", "keep", "modes"),
    [
        (SECTION, 1, 10, 0.95, 10),
        (SECTION, 1, 20, 0.95, 4),
        (PLATE, 0.3, 2, 0.99, 15),
        (PLATE, 0.3, 5, 0.99, 5),
    ],
)
def test_the_published_fields_have_the_published_number_of_modes(cells, cov, length, keep, modes):
    expansion = RandomField(LogNormal(1, cov), SquaredExponential(length), keep).expand(*cells)

    assert expansion.modes.shape == (len(cells[1]), modes)
    assert expansion.modes.flags.c_contiguous
    assert expansion.share_kept >= keep
    assert expansion.warnings == ()


def test_the_share_kept_is_the_mean_variance_of_the_modes():
    expansion = RandomField(LogNormal(1, 1), SquaredExponential(10), keep=0.94).expand(*SECTION)
    variance = np.average(np.square(expansion.modes).sum(axis=1), weights=SECTION[1])

    assert expansion.share_kept == pytest.approx(variance)
    assert expansion.share_kept == pytest.approx(0.9491, abs=2e-4)


def test_a_constant_field_has_no_modes():
    assert RandomField(LogNormal(2, 0), Exponential(1)).expand(*PLATE).modes.shape == (900, 0)


def test_negative_eigenvalues_that_matter_give_a_warning():
    (warning,) = RandomField(LogNormal(1, 3), SquaredExponential(2)).expand(*PLATE).warnings

    assert "negative eigenvalues" in warning


def test_cells_too_large_for_the_correlation_length_give_a_warning():
    field = RandomField(Normal(0, 1), Exponential([20, 1]))
    (warning,) = field.expand(*grid([10, 10], [10, 10])).warnings

    assert "too large for the correlation length 1" in warning


@pytest.mark.parametrize("kernel", [SquaredExponential(0.01), Exponential(0.01), Exponential(1)])
def test_too_many_modes_are_refused_before_any_eigensolve(kernel, monkeypatch):
    monkeypatch.delattr("sfem.inputs.fields.karhunen_loeve.decompose.leading_eigenpairs")

    with pytest.raises(InputError, match=r"limit of 2,000\..*the whole field"):
        RandomField(LogNormal(1, 1), kernel).expand(*grid([40, 20], [110, 55]))


def test_the_limit_on_modes_falls_with_the_number_of_cells(monkeypatch):
    monkeypatch.setattr("sfem.inputs.fields.karhunen_loeve.limits.MOST_NUMBERS", 900 * 10)

    with pytest.raises(InputError, match="limit of 10"):
        RandomField(Normal(0, 1), SquaredExponential(1)).expand(*PLATE)


@pytest.mark.parametrize("keep", [0, -0.5, 1.01, np.nan, "all"])
def test_a_bad_keep_is_refused(keep):
    with pytest.raises(InputError, match="keep must be"):
        RandomField(Normal(0, 1), Exponential(1), keep)


def test_a_number_in_place_of_a_kernel_is_refused():
    with pytest.raises(InputError, match="kernel must be a kernel"):
        RandomField(Normal(0, 1), 10)


@pytest.mark.parametrize(
    ("midpoints", "volumes", "message"),
    [
        (np.zeros(3), np.ones(3), "shape"),
        (np.zeros((0, 2)), np.ones(0), "at least one cell"),
        (np.eye(2), np.array([1, 0]), "cell 1"),
        (np.full((2, 2), np.nan), np.ones(2), "cell 0"),
    ],
)
def test_bad_cells_are_refused(midpoints, volumes, message):
    with pytest.raises(InputError, match=message):
        RandomField(Normal(0, 1), Exponential(1)).expand(midpoints, volumes)
