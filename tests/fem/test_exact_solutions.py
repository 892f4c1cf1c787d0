"""Problems whose answers are known, on every kind of cell."""

import numpy as np
import pytest
import ufl
from shapes import BAR, CUBE, RECTANGLE, RING, meshed, moved
from ufl import dot, grad, inner

import sfem


def conduction(mesh, k, fixed, responses, degree=2):
    return sfem.Problem(
        mesh,
        element=("Lagrange", degree),
        inputs={"k": k},
        residual=lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * mesh.dx(),
        fixed=fixed,
        responses=responses,
    )


def nominal(problem):
    values = problem.evaluate(np.zeros((1, problem.dimension)))
    return {name: value[0] for name, value in values.items()}


def test_a_field_on_a_bar_gives_the_harmonic_mean_of_its_cells():
    # The cells differ in size, and DOLFINx numbers them in another order than the file.
    mesh = moved(meshed(BAR), lambda nodes: nodes**2)
    soil = sfem.RandomField(sfem.LogNormal(2, 1), sfem.Exponential(3))
    problem = conduction(mesh, soil, {"left": 1, "right": 0}, {"flow": sfem.Flow("right")})
    xi = np.random.default_rng(0).standard_normal((11, problem.dimension))
    k = soil.distribution.from_normal(xi @ soil.expand(mesh.midpoints, mesh.volumes).modes.T)

    assert problem.evaluate(xi)["flow"] == pytest.approx(1 / (mesh.volumes / k).sum(axis=1))


def test_regions_in_series_get_their_own_values_and_flow_is_positive_outward():
    flows = {side: sfem.Flow(side) for side in ("left", "right")}
    problem = conduction(meshed(RECTANGLE), {"sand": 3, "clay": 1}, {"left": 1, "right": 0}, flows)

    assert nominal(problem) == pytest.approx({"left": -1.5, "right": 1.5})


def test_flows_through_boundaries_that_meet_add_up_to_nothing():
    fixed = {"left": 1, "top": 2, "right": 0}
    flows = nominal(conduction(meshed(RECTANGLE), 1, fixed, {s: sfem.Flow(s) for s in fixed}))

    assert flows["top"] < -1
    assert sum(flows.values()) == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("hexahedra", "order"), [(0, 1), (1, 1), (0, 2), (1, 2)])
def test_a_cube_conducts_as_a_bar(hexahedra, order):
    mesh = meshed(CUBE, cells=2, hexahedra=hexahedra, order=order)
    responses = {"flow": sfem.Flow("right"), "probe": sfem.PointValue((0.3, 0.6, 0.1))}
    problem = conduction(mesh, 2, {"left": 1, "right": 0}, responses, degree=1)

    assert mesh.volumes.sum() == pytest.approx(1)
    assert nominal(problem) == pytest.approx({"flow": 2, "probe": 0.7})


@pytest.mark.parametrize("quadrilaterals", [0, 1])
def test_curved_cells_give_the_loss_of_a_pipe_beyond_third_order(quadrilaterals):
    errors = []
    for size in (0.5, 0.125):
        mesh = meshed(RING, size=size, quadrilaterals=quadrilaterals)
        problem = conduction(mesh, 1, {"inner": 1, "outer": 0}, {"loss": sfem.Flow("outer")})
        errors.append(abs(nominal(problem)["loss"] * np.log(2) / (2 * np.pi) - 1))

    assert errors[1] < errors[0] / 4**3
    assert mesh.volumes.sum() == pytest.approx(3 * np.pi, rel=1e-6)


def test_a_point_on_a_curved_boundary_is_found():
    mesh = meshed(RING)
    angles = np.linspace(0.1, 6, 7)
    points = {f"{a}": sfem.PointValue((2 * np.cos(a), 2 * np.sin(a))) for a in angles}

    values = nominal(conduction(mesh, 1, {"inner": 1, "outer": 3}, points))

    assert list(values.values()) == pytest.approx([3] * 7, rel=1e-3)


def test_newton_solves_what_kirchhoffs_transform_does():
    mesh = meshed(BAR, cells=20)
    problem = sfem.Problem(
        mesh,
        inputs={"heat": sfem.Uniform(0.5, 3)},
        residual=lambda u, v, inputs: ufl.exp(u) * u.dx(0) * v.dx(0) * mesh.dx(),
        fixed={"left": "heat", "right": 0},
        responses={"flow": sfem.Flow("right"), "heat": sfem.PointValue(0)},
    )

    found = problem.evaluate(np.array([[-3.0], [0], [3]]))

    assert found["flow"] == pytest.approx(np.expm1(found["heat"]) / 3, rel=1e-5)


def test_a_robin_end_adds_its_resistance():
    mesh = meshed(BAR)
    problem = sfem.Problem(
        mesh,
        inputs={"transfer": sfem.LogNormal(2, 0.5)},
        residual=lambda u, v, inputs: (
            u.dx(0) * v.dx(0) * mesh.dx() + inputs["transfer"] * u * v * mesh.ds("right")
        ),
        fixed={"left": 1},
        responses={"in": sfem.Flow("left"), "h": lambda u, inputs: inputs["transfer"] * mesh.ds()},
    )

    found = problem.evaluate(np.array([[-1.0], [2]]))

    assert -found["in"] == pytest.approx(1 / (3 + 2 / found["h"]))


@pytest.mark.parametrize(
    "pull",
    [(0.01, None), [lambda x: x[0] / 100, None], np.array([0.01, None])],
    ids=["tuple", "function", "array"],
)
def test_a_sheet_on_rollers_stretches_by_hookes_law(pull):
    mesh = meshed(RECTANGLE)
    modulus, ratio = 200, 0.25

    def residual(u, v, inputs):
        strain = ufl.sym(grad(u))
        stress = (1 - ratio) * strain + ratio * ufl.tr(strain) * ufl.Identity(2)
        return modulus / (1 - ratio**2) * inner(stress, grad(v)) * mesh.dx()

    problem = sfem.Problem(
        mesh,
        element=("Lagrange", 1, (2,)),
        inputs={},
        residual=residual,
        fixed={"left": (0, None), "bottom": (None, 0), "right": pull},
        responses={"force": sfem.Flow("left", 0), "narrowing": sfem.PointValue((0.3, 1), 1)},
    )

    assert nominal(problem) == pytest.approx({"force": 2, "narrowing": -0.0025})


def test_ufls_own_measure_may_stand_beside_named_ones():
    mesh = meshed(RECTANGLE)
    problem = conduction(
        mesh,
        1,
        {"left": 1, "right": 1},
        {
            "cells": lambda u, inputs: u * ufl.dx + 10 * u * mesh.dx("clay"),
            "overlap": lambda u, inputs: u * mesh.ds("edge") + 10 * u * mesh.ds("top"),
        },
    )

    assert nominal(problem) == pytest.approx({"cells": 6, "overlap": 14})
