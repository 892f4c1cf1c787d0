"""`--check`, against runs on models that really are finer."""

import math

import numpy as np
import pytest
import ufl
from commands import launch
from equations import EVERY_EQUATION, coarse, small
from shapes import BAR, CUBE, RECTANGLE, RING, meshed

import sfem
from sfem.fem.mesh.refinement import refined


def assert_predicts(shift, before, after):
    for moment in ("mean", "standard_deviation"):
        estimates = [getattr(each, moment) for each in (shift, before, after)]
        predicted, old, new = (estimate.value for estimate in estimates)
        error = math.hypot(*(estimate.standard_error for estimate in estimates))
        assert abs(predicted - (new - old)) < 4 * error
    assert abs(shift.mean.value) > 4 * shift.mean.standard_error


def heated(cells):
    mesh = meshed(RECTANGLE, cells=cells, quadrilaterals=1)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": {"clay": sfem.LogNormal(1, 0.5), "sand": sfem.LogNormal(2, 0.5)}},
        residual=lambda u, v, inputs: (
            (inputs["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) - v) * mesh.dx()
        ),
        fixed={"edge": 0.0},
        responses={"heat": lambda u, inputs: u * mesh.dx()},
    )


def test_the_mesh_shift_is_the_change_on_halving_the_cells():
    before = sfem.run(heated(4), tolerance=0.001, check=True).responses["heat"]
    after = sfem.run(heated(8), tolerance=0.001).responses["heat"]

    assert_predicts(before.error_budget.mesh, before, after)
    assert (before.error_budget.largest, before.error_budget.truncation) == ("mesh", None)


def test_the_truncation_shift_is_the_change_on_keeping_more_modes():
    result = sfem.run(coarse("sheet_pile", keep=0.5), tolerance=0.002, check=True)
    kept = result.model.fields["k"].share_kept
    after = sfem.run(coarse("sheet_pile", keep=kept + 0.95 * (1 - kept)), tolerance=0.002)

    before = result.responses["flow"]
    assert_predicts(before.error_budget.truncation, before, after.responses["flow"])
    assert before.error_budget.largest == "truncation"


def test_a_short_run_of_a_fine_model_blames_sampling():
    finished = launch("sfem", "run", "dam", "--method", "mc", "-n", 30, "--check")

    (line,) = [line for line in finished.stdout.splitlines() if line.endswith("largest")]
    assert line.startswith("sampling")


def test_a_black_box_has_no_mesh_to_check():
    result = sfem.run(sfem.BlackBox(lambda x: {"y": x}, {"x": sfem.Normal(0, 1)}), check=True)

    assert result.responses["y"].error_budget.largest == "sampling"
    assert result.warnings == ("The mesh error was not checked: a black box has no mesh.",)


@pytest.mark.parametrize("name", EVERY_EQUATION)
def test_the_finer_model_takes_the_same_soil_from_the_same_xi(name):
    problem = small(name)
    xi = np.random.default_rng(0).standard_normal((12, problem.dimension))
    old, new = problem._model(xi), problem._model.on_finer_mesh()(xi)

    assert np.corrcoef(old[:, 0], new[:, 0])[0, 1] > 0.95


@pytest.mark.parametrize(
    ("geometry", "parameters", "boundary"),
    [
        (BAR, {}, "right"),
        (RECTANGLE, {}, "top"),
        (RING, {}, "inner"),
        (RING, {"quadrilaterals": 1}, "outer"),
        *((CUBE, {"cells": 2, "hexahedra": h, "order": o}, "left") for h in (0, 1) for o in (1, 2)),
    ],
)
def test_children_fill_their_parents_and_leave_no_cracks(geometry, parameters, boundary):
    old = meshed(geometry, **parameters)
    new = sfem.Mesh(refined(old.arrays))
    children = 2**old.dimension

    def outer_facets(mesh):
        links = mesh.domain.topology.connectivity(mesh.dimension - 1, mesh.dimension)
        return np.sum(np.diff(links.offsets) == 1)

    np.testing.assert_allclose(new.volumes.reshape(-1, children).sum(axis=1), old.volumes)
    assert outer_facets(new) == outer_facets(old) * children // 2
    assert len(new.facets(boundary)) == len(old.facets(boundary)) * children // 2


def test_a_mesh_that_is_exact_is_not_blamed_for_rounding():
    mesh = meshed(RECTANGLE)
    problem = sfem.Problem(
        mesh,
        inputs={"k": sfem.LogNormal(1, 0.5)},
        residual=lambda u, v, inputs: inputs["k"] * ufl.dot(ufl.grad(u), ufl.grad(v)) * mesh.dx(),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right")},
    )
    budget = sfem.run(problem, check=True).responses["flow"].error_budget

    assert (budget.mesh.mean.value, budget.largest) == (0, "sampling")
