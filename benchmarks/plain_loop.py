"""The baselines of all speed ratios: DOLFINx's assembly and PETSc's LU, for each sample."""

import time

import numpy as np
import ufl

import sfem
from sfem.fem.libraries import COMM_SELF, PETSc, dolfinx, slepc
from sfem.fem.time.scheme import at_rest, march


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


class PlainMarch:
    """The same in time, with the problem's own steps. Its LU serves until their size changes."""

    def __init__(self, problem: sfem.Problem) -> None:
        self._model = model = problem._model
        equation = self._equation = model.equation
        held = np.setdiff1d(np.arange(model.dofs), equation.free).astype(np.int32)
        self._held, self._jacobian = held, equation._jacobian.compiled()
        self._residual = equation.residual.compiled()
        self._matrix = dolfinx.fem.petsc.create_matrix(self._jacobian)
        self._load, self._change = self._matrix.createVecs()
        self._solver = PETSc.KSP().create(COMM_SELF)
        self._solver.setOperators(self._matrix)
        self._solver.setType("preonly")
        self._solver.getPC().setType("lu")
        if len(equation.dofs.fields) > 1:  # PETSc's own LU does not pivot
            self._solver.getPC().setFactorSolverType("mumps")

    def __call__(self, xi: np.ndarray) -> np.ndarray:
        thetas = self._model.inputs(xi)
        return self._model.responses(np.array([self._readings(x) for x in thetas.T]), thetas)

    def _readings(self, theta: np.ndarray) -> np.ndarray:
        model, equation, slope = self._model, self._equation, None
        lifts = np.array([lift @ theta for lift in equation.lifts])
        signals = equation.signals(np.array([stage.time for stage in model.schedule.stages]))

        def solve(stage, offsets):
            nonlocal slope
            if stage.number == 0 and model.integrator.start is not None:
                return model.integrator.start @ theta
            equation.stand_at(stage, offsets, signals[stage.number])
            equation.set(state := signals[stage.number] @ lifts, theta)
            if stage.slope != slope:
                slope = stage.slope
                self._matrix.zeroEntries()
                dolfinx.fem.petsc.assemble_matrix(self._matrix, self._jacobian)
                self._matrix.assemble()
                self._matrix.zeroRows(self._held)
            self._load.zeroEntries()
            dolfinx.fem.petsc.assemble_vector(self._load, self._residual)
            self._load.array[self._held] = 0
            self._solver.solve(self._load, self._change)
            return state - self._change.array

        self._matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        stages = march(model.schedule.stages, solve, at_rest(equation.rates, model.dofs))
        listed = (each for each in stages if each[0].listed is not None)
        return np.array([model.integrator.readings.assembled(*each, theta) for each in listed]).T


class PlainModes:
    """The same for frequencies: two assemblies and SLEPc's shift and invert, for each sample."""

    def __init__(self, problem: sfem.Problem) -> None:
        self._model = model = problem._model
        self._forms = [model.equation.residual.compiled(key) for key in "ua"]
        self._held = np.setdiff1d(np.arange(model.dofs), model.equation.free).astype(np.int32)
        self._matrices = [dolfinx.fem.petsc.create_matrix(form) for form in self._forms]
        self._solver = solver = slepc().EPS().create(COMM_SELF)
        solver.setProblemType(solver.ProblemType.GHEP)
        solver.setDimensions(model.solver.count)
        solver.setTarget(0.0)
        solver.setWhichEigenpairs(solver.Which.TARGET_MAGNITUDE)
        solver.getST().setType("sinvert")

    def __call__(self, xi: np.ndarray) -> np.ndarray:
        model, thetas, values = self._model, self._model.inputs(xi), []
        for theta in thetas.T:
            model.equation.set(np.zeros(model.dofs), theta)
            for matrix, form, diagonal in zip(self._matrices, self._forms, (1, 0), strict=True):
                matrix.zeroEntries()
                dolfinx.fem.petsc.assemble_matrix(matrix, form)
                matrix.assemble()
                matrix.zeroRowsColumns(self._held, diagonal)
            self._solver.setOperators(*self._matrices)
            self._solver.solve()
            values.append([self._solver.getEigenvalue(k).real for k in range(model.solver.count)])
        return model.responses(np.array(values), thetas)


def seconds_each(function, xi: np.ndarray, repeats: int = 5) -> float:
    """The median time for one sample, after a first call that warms the caches."""
    function(xi)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(xi)
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / len(xi)


def plain_seconds(problem: sfem.Problem, samples: int = 8, kind: type = PlainLoop) -> float:
    """Also checks that the loop solves the same problem."""
    xi = np.random.default_rng(0).standard_normal((samples, problem._model.inputs.dimension))
    loop, own = kind(problem), problem._model(xi[:1])
    np.testing.assert_allclose(loop(xi[:1]), own, rtol=1e-6, atol=1e-8 * np.abs(own).max())
    return seconds_each(loop, xi, repeats=3)


def plain_samples(problem: sfem.Problem, tolerance: float, count: int = 4000) -> float:
    """The independent samples that the tolerance needs, from the kurtosis of so many."""
    model = problem._model
    values = model(np.random.default_rng(0).standard_normal((count, model.inputs.dimension)))
    means, variances = values.mean(axis=0), values.var(axis=0)
    # As in a run, each point of an array is judged beside the array's largest.
    sizes, spreads = map(model.largest_in_array, (np.maximum(means**2, variances), variances))
    of_variance = ((values - means) ** 2).var(axis=0) / np.maximum(4 * variances, 1e-300)
    return (1.96 / tolerance) ** 2 * np.max([variances / sizes, of_variance / spreads])
