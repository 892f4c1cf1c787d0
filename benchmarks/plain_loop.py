"""The baseline of all speed ratios: one DOLFINx LinearProblem, solved by LU for each sample."""

import time

import numpy as np
import ufl

import sfem
from sfem.fem.libraries import dolfinx


class PlainLoop:
    """A hand-written loop over the same forms, mesh and soils as the problem's."""

    def __init__(self, problem: sfem.Problem) -> None:
        self._inputs, self._equation = problem._model.inputs, problem._model.equation
        statement, free = self._equation.statement, self._equation.free
        space = statement.state.function_space
        form = ufl.replace(statement.residual, {statement.state: ufl.TrialFunction(space)})
        bilinear, linear = ufl.lhs(form), ufl.rhs(form)
        if linear.empty():
            linear = dolfinx.fem.Constant(space.mesh, 0.0) * ufl.TestFunction(space) * ufl.dx
        self._fixed = dolfinx.fem.Function(space)
        held = np.setdiff1d(np.arange(len(self._fixed.x.array)), free).astype(np.int32)
        self._solver = dolfinx.fem.petsc.LinearProblem(
            bilinear,
            linear,
            bcs=[dolfinx.fem.dirichletbc(self._fixed, held)],
            petsc_options_prefix="plain_loop_",
            petsc_options={"ksp_type": "preonly", "pc_type": "lu"},
        )

    def __call__(self, xi: np.ndarray) -> np.ndarray:
        equation, responses = self._equation, []
        for theta in self._inputs(xi).T:
            equation.statement.coefficients.x.array[:] = equation.scatter @ theta
            self._fixed.x.array[:] = equation.lift @ theta
            responses.append(equation.responses_at(self._solver.solve().x.array, theta))
        return np.array(responses)


def seconds_each(function, xi: np.ndarray, repeats: int = 5) -> float:
    """The median time for one sample, after a first call that warms the caches."""
    function(xi)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(xi)
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / len(xi)


def plain_seconds(problem: sfem.Problem, samples: int = 8) -> float:
    """Also checks that the loop solves the same problem."""
    xi = np.random.default_rng(0).standard_normal((samples, problem._model.inputs.dimension))
    loop = PlainLoop(problem)
    np.testing.assert_allclose(loop(xi[:1]), problem._model(xi[:1]), rtol=1e-6)
    return seconds_each(loop, xi, repeats=3)
