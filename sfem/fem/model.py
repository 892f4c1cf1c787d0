"""The steady finite element model, which maps ξ to the responses."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from sfem.core.affine import AffineSystem
from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, SolveError
from sfem.core.plot_data import PlotData
from sfem.fem.assembly.datum import datum_of, improved_datum
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.probing import Prober
from sfem.fem.assembly.spaces import holds_constants
from sfem.fem.derivatives import ResponseDerivatives
from sfem.fem.discretization import Discretization
from sfem.fem.equation_model import Naming
from sfem.fem.postprocess.plot_data import plot_data_of
from sfem.fem.postprocess.stream_function import stream_function
from sfem.fem.postprocess.water_table import dry_soil_warnings
from sfem.fem.responses.columns import Columns, Completion
from sfem.fem.responses.extremes import growing_extremes
from sfem.fem.solvers.free_surface import FreeSurfaceSolver
from sfem.fem.solvers.linearization import Linearization
from sfem.fem.solvers.rounding import accurate_solver
from sfem.fem.solvers.solver import AffineSolver, GeneralSolver
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace


class FiniteElementModel(Discretization):
    def __init__(
        self,
        equation: Equation,
        expansions: Mapping[str, Expansion],
        naming: Naming,
        team: Any = None,
    ) -> None:
        super().__init__(equation, expansions, naming, team)
        theta = self.inputs.nominal()
        self._prober, self.system, self.plain_solver = _from_its_datum(equation, self.inputs, team)
        equation = self.equation = self.plain_solver.equation
        self.point = Linearization(self.plain_solver, theta, self.plain_solver.nominal_state)
        columns = Columns(equation, naming.units, naming.captions.length_unit)
        probes = list(columns.probes.values())
        self.solver, rounding = accurate_solver(self.plain_solver, self.point, self.inputs, probes)
        if self.solver is not self.plain_solver:
            state = self.solver.states(theta[:, None])[:, 0]
            self.point = Linearization(self.plain_solver, theta, state)
        self.complete = Completion(columns, probes, sum(probe.work for probe in probes))
        self.outputs = columns.outputs
        (self.nominal,) = self.responses(self.point.state[:, None], theta[:, None])
        self.rounding = columns.ordered(rounding) * np.abs(columns.factors)
        self.rounding += 1e-15 * np.abs(columns.shifts)
        self.derive(naming.derived, naming.units)
        self.complete = replace(self.complete, derived=self.derived)
        self.batch, self.solve_work = self.solver.batch, self.solver.work
        self.work = self._work_with(self.inputs)
        forms = (equation.residual, *equation.functionals.values())
        are_smooth = [max(form.degree.values()) < np.inf for form in forms]
        are_smooth += [equation.is_linear, *(each.is_polynomial for each in probes)]
        self.is_smooth = all(are_smooth)

    def states(self, xi: Array) -> Array:
        return np.hstack(list(self.in_batches(self.solver.states, xi)))

    def solutions(self, thetas: Array) -> tuple[Array, Array]:
        """The solutions (times, dofs, samples), and the responses. It has one time."""
        states = self.solver.states(thetas)
        return (states + self.equation.datum_state[:, None])[None], self.responses(states, thetas)

    def nominal_solution(self, time: int) -> Array:
        return self.point.state + self.equation.datum_state

    def slopes_of(self, times: Indices, loads: Array) -> Array:
        """The nominal derivatives by θ of each load's product with the solution."""
        none = csr_array((loads.shape[1], self.inputs.size))
        adjoints = ResponseDerivatives(self, [(csr_array(loads.T), none)])
        return adjoints.further_sensitivities[-loads.shape[1] :]

    def derivatives(self) -> ResponseDerivatives:
        return ResponseDerivatives(self)

    def reduction(self) -> ResponseDerivatives:
        return self.derivatives()

    def like(
        self, equation: Equation, expansions: Mapping[str, Expansion], team: Any = None
    ) -> Self:
        return type(self)(equation, expansions, self.naming, team)

    def plot_data(self) -> PlotData:
        state, equation = self.point.state, self.equation
        found = plot_data_of(self, (state + equation.datum_state)[None])
        if found.solution is None or equation.statement.free_surface or found.solution.fields:
            return found
        stream = stream_function(equation, self.plotter, state, self.inputs.nominal())
        return replace(found, solution=replace(found.solution, stream_function=stream))

    def solution_warnings(self) -> Iterator[str]:
        yield from super().solution_warnings()
        yield from growing_extremes(self)
        if self.naming.captions.is_unconfined is False:
            yield from dry_soil_warnings(self, self.point.state + self.equation.datum_state)

    def _work_with(self, inputs: InputSpace) -> float:
        return super()._work_with(inputs) + self.complete.work


def _from_its_datum(
    equation: Equation, inputs: InputSpace, team: Any
) -> tuple[Prober, AffineSystem | None, GeneralSolver]:
    """Builds the solver about a datum from the fixed values, corrected by the nominal solution."""

    def solved(datum: Array) -> tuple[Prober, AffineSystem | None, GeneralSolver]:
        shifted = equation.with_datum(datum)
        system = (prober := Prober(shifted, inputs)).system()
        if system is None:
            kind = FreeSurfaceSolver if equation.statement.free_surface else GeneralSolver
            return prober, None, kind(shifted, inputs.nominal(), team)
        return prober, system, AffineSolver(shifted, inputs.nominal(), system, team)

    fixed = equation.lift @ inputs.nominal()
    fixed[equation.free] = np.nan
    guess = datum_of(fixed.reshape(-1, len(equation.datum)))
    try:
        found = solved(guess)
    except (InputError, SolveError):
        if equation.is_linear or not guess.any():
            raise
        found = solved(0 * guess)  # Newton's method starts from the datum
    datum = found[2].equation.datum
    better = improved_datum(datum, found[2].nominal_state)
    if holds_constants(equation.function_space) and (better != datum).any():
        with suppress(InputError, SolveError):
            return solved(better)
    return found
