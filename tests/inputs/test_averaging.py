"""Dense readings, against kriging on every one of them."""

import numpy as np
import pytest
from inputs.cell_sets import grid
from scipy.spatial.distance import cdist

import sfem
from sfem.inputs.fields import observations
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.placed import PlacedField
from sfem.inputs.fields.whole.noise import Noise

MIDPOINTS, VOLUMES = grid([12, 5], [24, 10])
CELLS = Cells.of_unknown_shape(MIDPOINTS, VOLUMES)
POINTS = np.array([(x, y) for x in (2.05, 5.4, 9.3) for y in np.arange(0.01, 5, 0.02)])
OWNERS = cdist(POINTS, MIDPOINTS).argmin(axis=1)
STANDARD, ROUGH, ERROR = sfem.Normal(0, 1), sfem.Exponential([10, 2]), 0.3


def correlations(kernel, first, second):
    return kernel.correlation(cdist(first / kernel.length, second / kernel.length))


def whole(law, kernel, values, average=False, **error):
    measurements = sfem.Measurements(POINTS, values, **error)
    field = sfem.RandomField(law, kernel, None, None, measurements, "log", average)
    placed = PlacedField(field, CELLS, OWNERS)
    return placed.whole(Noise([placed.covariance], placed.errors))


def dense(kernel, average):
    """The covariances of the readings, of the cells with them, and of each cell."""
    offsets = grid([0.5, 0.5], [6, 6])[0] - 0.25 if average else np.zeros((1, 2))
    among = correlations(kernel, POINTS, POINTS) + ERROR**2 * np.eye(len(POINTS))
    across = np.mean([correlations(kernel, MIDPOINTS + x, POINTS) for x in offsets], axis=0)
    return among, across, correlations(kernel, offsets, offsets).mean()


def readings(among):
    return np.linalg.cholesky(among) @ np.random.default_rng(0).standard_normal(len(POINTS))


@pytest.mark.parametrize("average", [False, True])
@pytest.mark.parametrize("kernel", [ROUGH, sfem.Matern([8, 1]), sfem.SquaredExponential([8, 1.5])])
def test_averages_give_nearly_the_mean_and_variance_of_dense_kriging(kernel, average):
    among, across, prior = dense(kernel, average)
    weights, z = np.linalg.solve(among, across.T).T, readings(among)
    variances = prior - (weights * across).sum(axis=1)

    field = whole(STANDARD, kernel, z, average, error=ERROR)

    assert np.mean((field.local.centre - weights @ z) ** 2) < 0.2 * variances.mean()
    assert 0.93 < field.variances.mean() / variances.mean() < 1.2
    assert not any("measurements" in warning for warning in field.warnings)


@pytest.mark.parametrize("most", [2000, 12])
@pytest.mark.parametrize("kernel", [ROUGH, sfem.Exponential([10, 0.5])])
def test_the_variance_that_is_left_is_the_real_error_of_the_mean(kernel, most, monkeypatch):
    monkeypatch.setattr(observations, "MOST_OBSERVATIONS", most)
    among, across, _ = dense(kernel, average=False)
    rng, measured = np.random.default_rng(1), np.unique(OWNERS)
    field = whole(STANDARD, kernel, readings(among), error=ERROR)

    # The mean is linear in the readings, with one weight for all those in a cell.
    def centre(values):
        law = sfem.RandomField(
            STANDARD, kernel, None, None, sfem.Measurements(POINTS, values, ERROR)
        )
        return PlacedField(law, CELLS, OWNERS).whole(field.noise).local.centre

    weights = np.column_stack([centre(1.0 * (cell == OWNERS)) / 25 for cell in measured])
    weights = weights[:, np.searchsorted(measured, OWNERS)]
    errors = 1 - 2 * (weights * across).sum(axis=1) + (weights @ among * weights).sum(axis=1)
    samples = field(rng.standard_normal((2000, field.size)))

    assert 0.93 < field.variances[measured].mean() / errors[measured].mean() < 1.2
    assert samples.var(axis=1).mean() == pytest.approx(field.variances.mean(), rel=0.05)
    assert any("blocks of cells" in warning for warning in field.warnings) == (most == 12)


def test_the_noise_of_an_average_falls_with_the_number_of_readings():
    values = 1 + ERROR * np.random.default_rng(0).standard_normal(len(POINTS))
    measurements = sfem.Measurements(POINTS[:25], values[:25], ERROR)
    field = sfem.RandomField(STANDARD, sfem.SquaredExponential(1e3), measurements=measurements)

    expansion = field.expand(MIDPOINTS, VOLUMES)

    share = 1 / (1 + ERROR**2 / 25)
    assert expansion.local.centre == pytest.approx(share * values[:25].mean(), rel=1e-3)
    assert np.square(expansion.modes[0]).sum() == pytest.approx(1 - share, rel=0.02)


def test_an_error_cov_acts_on_a_lognormal_fields_logarithm():
    law, z = sfem.LogNormal(2, 0.8), readings(dense(ROUGH, average=False)[0])
    error = np.sqrt(np.log(1 + 0.4**2) / np.log(1 + 0.8**2))

    skewed = whole(law, ROUGH, law.from_normal(z), error_cov=0.4)
    normal = whole(STANDARD, ROUGH, z, error=error)

    assert skewed.local.centre == pytest.approx(normal.local.centre, abs=1e-6)
    assert skewed.variances == pytest.approx(normal.variances, abs=1e-6)


def test_a_few_readings_out_of_reach_are_counted_and_many_are_refused():
    law, values = sfem.LogNormal(2, 0.8), np.full(len(POINTS), 2.0)
    values[:3] = 0

    assert "left out: 3 of 750" in " ".join(whole(law, ROUGH, values, error_cov=0.2).warnings)
    with pytest.raises(sfem.InputError, match="out of reach"):
        whole(law, ROUGH, -values, error_cov=0.2)
