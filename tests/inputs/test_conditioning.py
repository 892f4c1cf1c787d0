import numpy as np
import pytest
from inputs.cell_sets import gaussian_covariance, grid
from scipy import stats

import sfem
from sfem.inputs.fields.karhunen_loeve import limits

MIDPOINTS, VOLUMES = CELLS = grid([12, 6], [20, 10], grading=2)
MEASURED = np.array([13, 16, 84, 88, 155])
VALUES = np.array([1.2, 2.9, 2.0, 1.5, 3.1])
LOGNORMAL, ROUGH = sfem.LogNormal(2, 0.5), sfem.Exponential([8, 3])


def measured(law=LOGNORMAL, kernel=ROUGH, cells=MEASURED, values=VALUES, error=0.0, **options):
    measurements = sfem.Measurements(MIDPOINTS[cells], values, error)
    return sfem.RandomField(law, kernel, measurements=measurements, **options)


def realisations(field, count=20):
    expansion = field.expand(*CELLS)
    xi = np.random.default_rng(0).standard_normal((expansion.modes.shape[1], count))
    return expansion.local.values(field.distribution, expansion.modes @ xi)


def dense_kriging(field, z, noise=0.0):
    prior = gaussian_covariance(field, MIDPOINTS)
    among = prior[np.ix_(MEASURED, MEASURED)] + noise * np.eye(len(z))
    weights = np.linalg.solve(among, prior[MEASURED]).T
    return weights @ z, prior - weights @ prior[MEASURED]


def warnings(field):
    return " ".join(field.expand(*CELLS).warnings)


@pytest.mark.parametrize("keep", [0.1, 0.95])
@pytest.mark.parametrize(
    ("law", "mean"),
    [
        (LOGNORMAL, lambda x: 1 + x[1] / 3),
        (sfem.Gumbel(2, 1), lambda x: 1 + x[0] / 9),
        (sfem.Beta(2, 1, 0, 5), None),
        (stats.triang(0.3, 1, 3), None),
    ],
)
def test_every_realisation_honours_the_data_whatever_the_truncation(law, mean, keep):
    values = realisations(measured(law, keep=keep, mean=mean))

    assert values[MEASURED] == pytest.approx(np.tile(VALUES, (20, 1)).T, rel=1e-12)
    assert np.median(values.std(axis=1)) > 0.01


@pytest.mark.parametrize("error", [0.0, 0.3])
def test_the_mean_and_covariance_are_those_of_dense_kriging(error):
    field = measured(sfem.Normal(2, 0.8), error=error, keep=1)
    mean, covariance = dense_kriging(field, (VALUES - 2) / 0.8, (error / 0.8) ** 2)

    expansion = field.expand(*CELLS)

    assert expansion.local.centre == pytest.approx(mean, abs=1e-10)
    assert expansion.modes @ expansion.modes.T == pytest.approx(covariance, abs=1e-6)


@pytest.mark.parametrize("kernel", [ROUGH, sfem.SquaredExponential(5), sfem.Matern(9)])
def test_keep_is_a_share_of_the_variance_that_the_measurements_leave(kernel):
    field = measured(kernel=kernel, keep=0.9)
    mean, covariance = dense_kriging(field, np.log(VALUES / LOGNORMAL.median) / LOGNORMAL.log_sd)

    expansion = field.expand(*CELLS)
    share = VOLUMES @ np.square(expansion.modes).sum(axis=1) / (VOLUMES @ covariance.diagonal())

    assert expansion.local.centre == pytest.approx(mean, abs=1e-9)
    assert share == pytest.approx(expansion.share_kept)
    assert share >= 0.9 > share * (1 - expansion.eigenvalues[-1] / expansion.eigenvalues.sum())


def test_the_modes_do_not_depend_on_the_order_of_the_cells():
    order = np.random.default_rng(0).permutation(len(VOLUMES))
    shuffled = measured().expand(MIDPOINTS[order], VOLUMES[order])

    assert shuffled.modes == pytest.approx(measured().expand(*CELLS).modes[order], abs=1e-7)


def test_a_repeated_row_counts_once_and_a_shared_cell_takes_the_gaussian_average():
    repeated = measured(cells=[13, 13], values=[1.0, 1.0])
    shared = measured(cells=[13, 13], values=[1.0, 4.0])

    assert "share a cell" not in warnings(repeated)
    assert "2 measurements share a cell" in warnings(shared)
    assert realisations(shared)[13] == pytest.approx(2)


@pytest.mark.parametrize("law", [sfem.Normal(2, 1), sfem.LogNormal(2, 1)])
def test_close_measurements_under_a_smooth_kernel_are_honoured_without_wild_swings(law):
    borehole, values = np.arange(80, 90), np.random.default_rng(0).uniform(1, 3, 10)
    field = measured(law, sfem.SquaredExponential(8), borehole, values)

    assert "too close together" in warnings(field)
    assert realisations(field)[borehole, 0] == pytest.approx(values)
    assert np.abs(field.expand(*CELLS).local.centre).max() < 4.5


def test_a_field_at_the_limit_on_modes_keeps_what_it_can_and_says_so(monkeypatch):
    monkeypatch.setattr(limits, "MOST_MODES", 100)

    expansion = measured(keep=0.95).expand(*CELLS)

    assert 0.7 < expansion.share_kept < 0.94
    assert f"hold {expansion.share_kept:.1%} of the variance" in expansion.warnings[-1]


def test_a_field_measured_in_every_cell_has_no_modes():
    field = measured(cells=np.arange(200), values=np.full(200, 2.5))

    assert field.expand(*CELLS).modes.shape == (200, 0)
    assert realisations(field) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("field", "warning"),
    [
        (measured(cells=[13], values=[40.0]), "is as rare under LogNormal"),
        (measured(cells=[13, 14], values=[0.5, 7.0]), "scatter"),
        (measured(error=100.0), "tell almost nothing"),
    ],
)
def test_doubtful_measurements_draw_a_warning(field, warning):
    assert warning in warnings(field)
    assert warning not in warnings(measured())


@pytest.mark.parametrize(
    ("law", "sd"),
    [
        (sfem.Normal(7, 0.5), lambda mean: 0.5),
        (sfem.Gumbel(7, 0.5), lambda mean: 0.5),
        (sfem.LogNormal(7, 0.3), lambda mean: 0.3 * mean),
        (sfem.Gamma(7, 0.3), lambda mean: 0.3 * mean),
        (sfem.Weibull(7, 0.3), lambda mean: 0.3 * mean),
    ],
)
def test_a_local_mean_replaces_the_distributions_and_keeps_its_cov_or_sd(law, sd):
    local = sfem.RandomField(law, ROUGH, 0.5, lambda x: 1 + x[1]).expand(*CELLS).local
    z, weights = np.polynomial.hermite_e.hermegauss(20)
    mean = 1 + MIDPOINTS[:, 1:]

    standard = (local.values(law, np.tile(z, (200, 1))) - mean) / sd(mean)

    assert np.average(standard, axis=1, weights=weights) == pytest.approx(0, abs=1e-6)
    assert np.average(standard**2, axis=1, weights=weights) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: measured(values=-VALUES), r"measurement -1.2 at \(.*out of reach of LogNormal"),
        (lambda: measured(values=1e3 * VALUES), "Check its units"),
        (lambda: measured(sfem.Uniform(0, 3)), "3.1 at .* strictly between"),
        (lambda: measured(sfem.Normal(1, 0)), "takes no measurements"),
        (lambda: measured(values=VALUES[:2]), "must have the shape"),
        (lambda: measured(values=VALUES * np.nan), "is not finite"),
        (lambda: measured(values=list("abcde")), "values must be numbers"),
        (lambda: measured(error=-1), "error must be zero or positive"),
        (lambda: sfem.Measurements(np.zeros((10**6 + 1, 1)), np.ones(10**6 + 1)), "to 1,000,000"),
        (lambda: measured(sfem.Uniform(0, 5), mean=lambda x: x[0]), "shape or the bounds"),
        (lambda: measured(mean=2.0), "mean must be a function"),
        (lambda: measured(mean=lambda x: x[2]), r"failed on positions x of shape \(2, 200\)"),
        (lambda: measured(mean=lambda x: x), "one number for each"),
        (lambda: measured(mean=lambda x: 3 - x[1]), "needs a positive one"),
    ],
)
def test_bad_measurements_and_means_are_refused(make, message):
    with pytest.raises(sfem.InputError, match=message):
        make().expand(*CELLS)
