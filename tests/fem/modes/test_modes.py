"""Eigenproblems: modes that coincide or cross, their derivatives, and their reduced bases."""

import numpy as np
import pytest
import scipy.linalg
import time_cases as cases
from shapes import RECTANGLE, meshed
from time_cases import field, lognormal

import sfem
from sfem import dt
from sfem.execution.session import Session
from sfem.fem.modes import slepc
from sfem.surrogates import registry
from sfem.surrogates.builder import SurrogateBuilder

STIFFNESS = {"region__soil__young_modulus": field(2e11, 0.3, 20, keep=0.7)}


def membrane(cells=12, kind=sfem.Frequency):
    """Its tensions along x and y differ at random, so its modes change places."""
    mesh = meshed(RECTANGLE, cells=cells)
    return sfem.Problem(
        mesh,
        inputs={"along": sfem.LogNormal(1, 3), "across": sfem.LogNormal(1, 3)},
        residual=lambda u, v, x: (
            (dt(dt(u)) * v + x["along"] * u.dx(0) * v.dx(0) + x["across"] * u.dx(1) * v.dx(1))
            * mesh.dx()
        ),
        fixed={"left": 0, "right": 0, "top": 0},
        responses={f"mode {k}": kind(k) for k in (1, 2, 3, 4)},
    )


def points(model, count):
    return np.random.default_rng(1).standard_normal((count, model.inputs.dimension))


def test_modes_that_cross_keep_their_order():
    model = membrane(kind=sfem.Eigenvalue)._model
    xi = 1.5 * points(model, 24)
    width, height = np.ptp(model.layout.mesh.arrays.nodes, axis=0)[:2]
    along, across = model.inputs.scalar_values(xi).T[:, :, None, None]
    waves = np.pi * np.arange(1, 6)
    exact = along * (waves[:, None] / width) ** 2 + across * ((waves - np.pi / 2) / height) ** 2

    assert len({tuple(np.argsort(each, axis=None)[:4]) for each in exact}) > 3
    assert model(xi) == pytest.approx(np.sort(exact.reshape(24, -1))[:, :4], rel=5e-3)


def test_the_iteration_gives_the_dense_eigenvalues_of_a_random_plate():
    model = cases.square_plate(6, **STIFFNESS)._model
    xi, matrices = (
        np.vstack([points(model, 4), np.zeros(model.inputs.dimension)]),
        model.solver.matrices,
    )
    blocks = (
        [x.at(theta).toarray()[np.ix_(*[model.equation.free] * 2)] for x in matrices.each]
        for theta in model.inputs(xi).T
    )
    exact = np.sqrt([scipy.linalg.eigvalsh(*each)[:6] for each in blocks]) / (2 * np.pi)

    assert model.solver._iterated(
        model.solver._factors, model.inputs(xi[[0] * model.solver._factors.lanes])
    )[2].all()
    assert model(xi) == pytest.approx(exact, rel=1e-8)
    assert exact[-1, 1] == pytest.approx(exact[-1, 2], rel=1e-9)


def test_slepc_finds_every_copy_of_an_eigenvalue():
    from scipy.sparse import diags_array, eye_array

    values = np.repeat(np.arange(1.0, 101), 4)

    found, modes = slepc.lowest_modes(diags_array(values).tocsr(), eye_array(400, format="csr"), 9)

    assert found == pytest.approx(values[:9])
    assert modes.T @ modes == pytest.approx(np.eye(9), abs=1e-8)


def differences(model, step=0.02):
    units = step * np.eye(model.inputs.dimension)
    gradient = (model(units) - model(-units)).T / (2 * step)
    sums, gaps = (np.reshape(units[:, None] + sign * units, (-1, len(units))) for sign in (1, -1))
    hessian = (model(sums) + model(-sums) - model(gaps) - model(-gaps)).T / (4 * step**2)
    return gradient, hessian.reshape(-1, len(units), len(units))


def test_the_derivatives_are_those_of_finite_differences():
    model = cases.fv16(6, **STIFFNESS, region__soil__thickness=lognormal(0.05, 0.1))._model
    own, (gradient, hessian) = model.derivatives(), differences(model)
    modes = model.inputs.gaussians(units := np.eye(model.inputs.dimension))
    shapes = (own.states(0.02 * units) - own.states(-0.02 * units)) / 0.04

    assert own.gradient == pytest.approx(gradient, abs=1e-4 * np.abs(gradient).max())
    assert own.cell_gradient @ modes == pytest.approx(own.gradient)
    assert own.hessian == pytest.approx(hessian, abs=1e-3 * np.abs(hessian).max())
    assert modes.T @ next(own.cell_hessians(modes, [2])) == pytest.approx(own.hessian[2], abs=1e-7)
    assert own.tangents == pytest.approx(shapes, abs=5e-3 * np.abs(shapes).max())


def test_modes_that_coincide_take_the_slope_of_their_mean():
    model = cases.square_plate(6, **STIFFNESS)._model
    gradient, own = differences(model, 1e-3)[0], model.derivatives().gradient

    assert own[1] == pytest.approx(own[2])
    assert own[1] == pytest.approx(gradient[1:3].mean(axis=0), abs=1e-4 * np.abs(own).max())


def test_a_basis_follows_modes_that_part():
    model = cases.square_plate(6, **STIFFNESS)._model
    exact = model(xi := points(model, 16))

    found = registry.controls()["basis-1"](SurrogateBuilder(Session(model)))(xi)

    assert (np.abs(found - exact).max(axis=0) < 0.01 * exact.std(axis=0)).all()


def test_a_frequency_stands_beside_a_deflection():
    """Both follow the one modulus: f² w is the same in every sample."""
    problem = cases.square_plate(
        6,
        region__soil__young_modulus=lognormal(2e11, 0.3),
        region__soil__load=100.0,
        response__centre={"kind": "point", "at": (5, 5)},
        response__product={"formula": "f1 ** 2 * centre"},
    )
    deflection = 0.00406235 * 100 * 1e4 / (2e11 * 0.05**3 / (12 * 0.91))

    found = sfem.run(problem, tolerance=0.01).responses

    assert found["centre"].mean.value == pytest.approx(1.09 * deflection, rel=0.005)
    assert found["product"].mean.value == pytest.approx(
        cases.square_plate_hertz()[0] ** 2 * deflection, rel=2e-3
    )


@pytest.mark.parametrize(
    ("response", "term", "fixed", "message"),
    [
        (sfem.Frequency(0), lambda u: dt(dt(u)), {"left": 0}, "a mode from 1 to 100"),
        (sfem.Frequency(1), dt, {"left": 0}, r"needs sfem.dt\(sfem.dt\(u\)\)"),
        (sfem.Eigenvalue(1), dt, {}, "Does a fixed boundary hold it"),
        (sfem.Eigenvalue(100), dt, {"left": 0}, "Refine it"),
    ],
)
def test_a_slip_is_named(response, term, fixed, message):
    mesh = meshed(RECTANGLE, cells=2)

    with pytest.raises(sfem.InputError, match=message):
        _ = sfem.Problem(
            mesh,
            inputs={},
            residual=lambda u, v, x: (
                (term(u) * v + u.dx(0) * v.dx(0) + u.dx(1) * v.dx(1)) * mesh.dx()
            ),
            fixed=fixed,
            responses={"r": response},
        ).dimension
