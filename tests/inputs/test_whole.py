"""Whole fields, against their kernels, Vanmarcke's variance function and kriging."""

from functools import cache

import numpy as np
import pytest
from equations import bundled
from shapes import BAR, CUBE, RECTANGLE, RING, meshed

import sfem
from sfem.fem.mesh.extents import shapes
from sfem.inputs.correlations import correlated_groups
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.placed import PlacedField
from sfem.inputs.fields.whole import choice
from sfem.inputs.fields.whole.directions import leading_directions
from sfem.inputs.fields.whole.noise import Noise
from sfem.inputs.space import InputSpace

STANDARD = sfem.Normal(0, 1)


@cache
def graded():
    """Too many cells for a dense matrix."""
    return shapes(bundled("sheet_pile", mesh_size=1.3)._model.equation.layout.mesh)


def lattice(*counts, size=1.0):
    midpoints = (np.indices(counts).reshape(len(counts), -1).T + 0.5) * size
    return Cells.of_unknown_shape(midpoints, np.full(len(midpoints), size ** len(counts)))


def whole(law, cells, measured=None):
    placed = PlacedField(law, cells, measured)
    return placed.whole(Noise([placed.covariance], placed.errors))


def covariances(field, columns):
    """Exactly those of the linear map, between all cells and some."""
    return field(field.transposed(np.eye(len(field.covariance.cells))[:, columns]))


def exponential(cells, lengths, norm=2, angle=0):
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    x = cells.midpoints @ [[cos, -sin], [sin, cos]] if angle else cells.midpoints
    return np.exp(-np.linalg.norm((x[:, None] - x[::7]) / lengths, norm, axis=2))


def smooth(cells, length):
    return np.exp(-np.square((cells.midpoints[:, None] - cells.midpoints[::7]) / length).sum(2))


# The cells, the kernel, the covariances with every seventh cell, and the largest error allowed.
CASES = {
    "thin layers": (graded, sfem.Exponential([10, 0.5]), lambda c: exponential(c, [10, 0.5]), 0.02),
    "dipping layers": (
        graded,
        sfem.Exponential([10, 1], angle=30),
        lambda c: exponential(c, [10, 1], angle=30),
        0.02,
    ),
    "longer than the site": (graded, sfem.Exponential(500), lambda c: exponential(c, 500), 0.001),
    "shorter than a cell": (graded, sfem.Exponential(0.1), lambda c: exponential(c, 0.1), 0.02),
    "separable": (
        graded,
        sfem.Exponential([20, 2], separable=True),
        lambda c: exponential(c, [20, 2], norm=1),
        0.04,
    ),
    "smooth": (graded, sfem.SquaredExponential(6), lambda c: smooth(c, 6), 0.005),
    "a lattice": (lambda: lattice(30, 20), sfem.Exponential(4), lambda c: exponential(c, 4), 1e-3),
    "a separable lattice": (
        lambda: lattice(30, 20),
        sfem.Exponential([40, 3], separable=True),
        lambda c: exponential(c, [40, 3], norm=1),
        1e-9,
    ),
    "a bar": (
        lambda: shapes(meshed(BAR, cells=50)),
        sfem.Exponential(0.3),
        lambda c: exponential(c, 0.3),
        1e-3,
    ),
    "a solid": (
        lambda: shapes(meshed(CUBE, cells=6)),
        sfem.Exponential([1, 1, 0.2]),
        lambda c: exponential(c, [1, 1, 0.2]),
        0.02,
    ),
    "few cells": (
        lambda: shapes(meshed(RING, size=0.3)),
        sfem.Exponential([2, 0.2], separable=True),
        lambda c: exponential(c, [2, 0.2], norm=1),
        1e-5,
    ),
    "one cell": (lambda: lattice(1, 1), sfem.Exponential(2), lambda c: np.ones((1, 1)), 1e-3),
}


@pytest.mark.parametrize("name", CASES)
def test_the_covariance_is_the_kernels_down_to_neighbouring_cells(name):
    make, kernel, exact, allowed = CASES[name]
    cells = make()
    found = covariances(whole(sfem.RandomField(STANDARD, kernel), cells), slice(None, None, 7))
    errors, volumes = found - exact(cells), cells.volumes

    assert np.abs(errors).max() < allowed
    assert abs(errors[::7].diagonal() @ volumes[::7]) < 1e-3 * volumes[::7].sum()
    assert abs(volumes @ errors @ volumes[::7]) < 0.005 * (volumes @ found @ volumes[::7])


def test_very_many_cells_are_interpolated_with_their_variance_made_up(monkeypatch):
    monkeypatch.setattr(choice, "MANY_CELLS", 0)
    monkeypatch.setattr(choice, "NODES_PER_CELL", 200)
    field = whole(sfem.RandomField(STANDARD, sfem.Exponential(10)), graded())
    found = covariances(field, slice(None, None, 7))

    assert field.gaussian.from_earlier is None
    assert found[::7].diagonal() == pytest.approx(1)
    assert np.abs(found - exponential(graded(), 10)).max() < 0.03


@pytest.mark.parametrize(("of", "expected"), [("values", 0.5), ("log", (5**0.5 - 1) / 4)])
def test_the_kernel_is_that_of_the_values_or_of_their_logarithm(of, expected):
    law = sfem.RandomField(sfem.LogNormal(1, 2), sfem.Exponential(1 / np.log(2)), correlation_of=of)
    gaussian = covariances(whole(law, lattice(40)), [0])[1, 0]

    assert np.expm1(np.log(5) * gaussian) / 4 == pytest.approx(expected, abs=1e-3)


def sampled(space, count):
    return space(np.random.default_rng(0).standard_normal((count, space.dimension)))[1:]


def with_modes(*fields):
    directions = leading_directions([(field, None) for field in fields], noises=4)
    return [field.expansion(directions) for field in fields]


@pytest.mark.parametrize("law", [STANDARD, sfem.LogNormal(2, 0.5), sfem.Uniform(1, 3)], ids=repr)
def test_modes_and_remainder_together_have_the_distribution_and_the_correlation(law):
    cells, count = shapes(meshed(RING, size=0.3, order=1)), 6000
    (expansion,) = with_modes(whole(sfem.RandomField(law, sfem.Exponential([1, 0.1])), cells))
    values = sampled(InputSpace([("k", law, expansion)]), count)
    exact = exponential(cells, [1, 0.1])
    errors = np.corrcoef(values)[:, ::7] - exact
    own = law.from_normal(np.random.default_rng(1).standard_normal(10**6))

    assert np.square(expansion.modes).sum(axis=1).mean() < 0.5  # so the remainder matters
    assert np.abs(errors).max() < 6 / count**0.5
    assert abs(errors[(exact > 0.4) & (exact < 1)].mean()) < 0.5 / count**0.5
    assert abs(values.mean() - own.mean()) < 4 * values.mean(axis=0).std() / count**0.5
    assert values.std() == pytest.approx(own.std(), rel=0.01)


def test_correlated_fields_are_so_in_their_remainders_too():
    laws, cells = {"a": sfem.LogNormal(1, 0.4), "b": sfem.Normal(5, 1)}, lattice(20, 20)
    placed = [PlacedField(sfem.RandomField(x, sfem.Exponential(1)), cells) for x in laws.values()]
    noise = Noise([each.covariance for each in placed])
    expansions = with_modes(*(each.whole(noise) for each in placed))
    inputs = zip(laws, laws.values(), expansions, strict=True)
    a, b = np.split(
        sampled(InputSpace(inputs, correlated_groups({("a", "b"): -0.6}, laws)), 500), 2
    )

    assert np.corrcoef(a.ravel(), b.ravel())[0, 1] == pytest.approx(-0.6, abs=0.01)
    assert np.corrcoef(a[1:20].ravel(), b[:19].ravel())[0, 1] == pytest.approx(
        -0.6 / np.e, abs=0.04
    )


def vanmarcke(width):
    """The variance function of exp(−|x|)."""
    return 2 * (width - 1 + np.exp(-width)) / width**2


@pytest.mark.parametrize("length", [0.05, 0.2, 2.0])
@pytest.mark.parametrize(("count", "quadrilaterals"), [(10, 0), (10, 1), (30, 0)])
def test_cell_averages_have_vanmarckes_variance(length, count, quadrilaterals):
    cells = shapes(meshed(RECTANGLE, cells=count, quadrilaterals=quadrilaterals))
    kernel = sfem.Exponential([length, 4 * length], separable=True)
    field = whole(sfem.RandomField(STANDARD, kernel, average=True), cells)

    for side in (0.1, 0.2, 1.0):
        is_inside = (cells.midpoints < side).all(axis=1, keepdims=True)
        expected = vanmarcke(side / length) * vanmarcke(side / (4 * length))
        assert np.square(field.transposed(is_inside / is_inside.sum())).sum() == pytest.approx(
            expected, rel=0.015
        )


@pytest.mark.parametrize("lengths", [(10, 0.1), (2, 0.04)])
def test_averaged_cells_that_span_many_nodes_keep_the_sites_variance(lengths):
    cells = shapes(meshed(RECTANGLE, cells=28))
    kernel = sfem.Exponential(lengths, separable=True)
    field = whole(sfem.RandomField(STANDARD, kernel, average=True), cells)
    found = np.square(field.transposed(cells.volumes[:, None] / cells.volumes.sum())).sum()
    sides = np.ptp(cells.midpoints, axis=0).round()

    assert found == pytest.approx(vanmarcke(sides / lengths).prod(), rel=0.015)


@pytest.mark.parametrize("shift", [(5e5, 0), (5e5, 6e6)])
def test_cells_in_clusters_far_apart_are_no_lattice(shift):
    near = lattice(12, 12, size=0.1)
    cells = Cells.of_unknown_shape(
        np.vstack([near.midpoints, near.midpoints + shift]), np.tile(near.volumes, 2)
    )
    field = whole(sfem.RandomField(STANDARD, sfem.Exponential(0.3)), cells)

    assert covariances(field, slice(None, None, 7)) == pytest.approx(
        exponential(cells, 0.3), abs=1e-3
    )


def test_averages_of_a_smooth_field_have_their_variance_too():
    from scipy.special import erf

    law = sfem.RandomField(STANDARD, sfem.SquaredExponential(1), average=True)
    expected = (np.pi**0.5 * erf(1) + np.exp(-1) - 1) ** 2

    assert covariances(whole(law, lattice(6, 6)), [7])[7] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("error", [0.0, 0.5])
def test_a_conditioned_field_has_krigings_mean_and_variance(error):
    cells, count = graded(), 3000
    chosen, values = np.arange(0, len(cells), 49), np.sin(np.arange(0, len(cells), 49))
    measurements = sfem.Measurements(cells.midpoints[chosen], values, error)
    law = sfem.RandomField(STANDARD, sfem.Exponential([10, 1]), measurements=measurements)
    (expansion,) = with_modes(whole(law, cells, chosen))
    found = sampled(InputSpace([("k", STANDARD, expansion)]), count)

    across = exponential(cells, [10, 1])[:, ::7]
    weights = np.linalg.solve(across[chosen] + error**2 * np.eye(len(chosen)), across.T).T
    variances = (1 - (weights * across).sum(axis=1)).clip(0)
    assert (
        abs(found.mean(axis=1) - weights @ values) < 5 * (variances / count) ** 0.5 + 1e-6
    ).all()
    assert (abs(found.var(axis=1) - variances) < 5 * variances * (2 / count) ** 0.5 + 0.005).all()
    assert found.var(axis=1).mean() == pytest.approx(variances.mean(), rel=0.02)


def test_a_finer_mesh_keeps_the_soil_and_adds_detail():
    law, coarse = sfem.RandomField(STANDARD, sfem.Exponential([10, 1])), graded()
    fine = shapes(bundled("sheet_pile", mesh_size=1.0)._model.equation.layout.mesh)
    first = whole(law, coarse)
    second = PlacedField(law, fine).whole(first.noise.branch())
    loads = first.transposed(np.eye(len(coarse))[:, ::7])
    across = second(np.pad(loads, ((0, 0), (0, second.size - first.size))))
    lags = (fine.midpoints[:, None] - coarse.midpoints[::7]) / [10, 1]

    assert np.abs(across - np.exp(-np.linalg.norm(lags, axis=2))).max() < 0.03


@pytest.mark.parametrize("options", [{"average": True}, {"separable": True}], ids=str)
def test_averaged_and_separable_fields_can_be_truncated(options):
    cells = lattice(12, 12, size=0.25)
    kernel = sfem.Exponential([2, 1], separable=True)
    law = sfem.RandomField(STANDARD, kernel, keep=0.8, average="average" in options)
    expansion = law.expand(cells.midpoints, cells.volumes)

    # The covariance is a Kronecker product, here of averages over 40 points or of single ones.
    points = (np.arange(12 * (n := 40 if law.average else 1)) + 0.5) * 0.25 / n
    factors = [np.exp(-abs(points[:, None] - points) / length) for length in (2, 1)]
    factors = [each.reshape(12, n, 12, n).mean(axis=(1, 3)) for each in factors]
    exact = np.linalg.eigvalsh(np.kron(*factors))[::-1] * 0.25**2
    assert expansion.eigenvalues == pytest.approx(exact[: len(expansion.eigenvalues)], rel=0.01)
    assert expansion.share_kept == pytest.approx(expansion.eigenvalues.sum() / exact.sum(), 0.01)
    assert 0.8 <= expansion.share_kept < 0.82


def test_too_many_modes_are_refused_before_any_eigensolve(monkeypatch):
    monkeypatch.delattr(np.linalg, "eigvalsh")
    cells, law = lattice(300, 60, size=0.3), sfem.RandomField(STANDARD, sfem.Exponential(1), 0.95)

    with pytest.raises(sfem.InputError, match=r"more modes than the limit.*the whole field"):
        law.expand(cells.midpoints, cells.volumes)


@pytest.mark.parametrize(("angle", "warns"), [(0, False), (90, True)])
def test_thin_cells_pass_in_thin_layers_and_not_across_them(angle, warns):
    cells = shapes(meshed(RECTANGLE, cells=10, width=20))  # 2 m by 0.1 m
    law = sfem.RandomField(STANDARD, sfem.Exponential([10, 0.5], angle=angle))

    assert any("too large" in each for each in whole(law, cells).warnings) == warns


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sfem.Exponential(1, separable="yes"), "separable must be true or false"),
        (lambda: sfem.RandomField(STANDARD, sfem.Exponential(1), average=1), "true or false"),
        (lambda: sfem.RandomField(STANDARD, sfem.Exponential(1), correlation_of="ln"), '"log"'),
    ],
)
def test_a_wrong_option_is_named(make, words):
    with pytest.raises(sfem.InputError, match=words):
        make()
