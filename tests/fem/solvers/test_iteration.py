"""3D meshes too large for the batched factorization, as small ones are made to seem here."""

import numpy as np
import pytest
from shapes import CUBE, meshed
from ufl import dot, grad

import sfem
from sfem.fem.solvers import iterative, solver
from sfem.fem.solvers.direct import DirectSolver
from sfem.fem.solvers.ensemble import Unavailable


def block(permeability):
    mesh = meshed(CUBE, cells=4)
    return sfem.Problem(
        mesh,
        inputs={"k": permeability, "source": sfem.Normal(0, 5)},
        residual=lambda u, v, inputs: (
            (inputs["k"] * dot(grad(u), grad(v)) - inputs["source"] * v) * mesh.dx()
        ),
        fixed={"left": 1.0, "right": 0.0},
        responses={"flow": sfem.Flow("right"), "centre": sfem.PointValue((0.5, 0.5, 0.5))},
    )


@pytest.fixture
def compared(monkeypatch):
    """Checks iteration against factorization, and returns how many samples were factorized."""

    def refuse(*arguments):
        raise Unavailable

    def compare(permeability):
        factorized = block(permeability)
        xi = np.random.default_rng(0).standard_normal((11, factorized._model.inputs.dimension))
        expected = factorized._model(xi)
        monkeypatch.setattr(solver, "EnsembleCholesky", refuse)
        model, calls, solve = block(permeability)._model, [], DirectSolver.solve
        monkeypatch.setattr(DirectSolver, "solve", lambda *args: calls.append(1) or solve(*args))
        np.testing.assert_allclose(model(xi), expected, rtol=1e-7)
        return len(calls)

    return compare


SOIL = sfem.RandomField(sfem.LogNormal(1, 1), sfem.SquaredExponential(1))


@pytest.mark.parametrize("permeability", [SOIL, sfem.LogNormal(1, 2)], ids=["field", "scalar"])
def test_iteration_gives_the_direct_solution_with_no_further_factorization(compared, permeability):
    assert compared(permeability) == 0


def test_a_sample_that_does_not_converge_is_factorized(compared, monkeypatch):
    monkeypatch.setattr(iterative, "MOST_ITERATIONS", 2)

    assert compared(SOIL) == 11
