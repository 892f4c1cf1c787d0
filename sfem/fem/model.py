"""The finite element model, which maps ξ to the responses."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sfem.core.affine import AffineSystem
from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.errors import InputError, SolveError
from sfem.core.plot_data import Captions, PlotData
from sfem.fem.assembly.datum import datum_of, improved_datum
from sfem.fem.assembly.dofs import holds_constants
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.negative_stiffness import can_lose_stiffness
from sfem.fem.assembly.probing import Prober
from sfem.fem.coarsening import CoarseModel, coarsening
from sfem.fem.derivatives import ResponseDerivatives
from sfem.fem.discretization import Discretization
from sfem.fem.postprocess.plot_data import plot_data_of
from sfem.fem.postprocess.water_table import dry_soil_warnings
from sfem.fem.refinement import finer_equation
from sfem.fem.responses.columns import Columns, Completion
from sfem.fem.responses.extremes import growing_extremes
from sfem.fem.solvers.free_surface import FreeSurfaceSolver
from sfem.fem.solvers.linearization import Linearization
from sfem.fem.solvers.rounding import accurate_solver
from sfem.fem.solvers.solver import AffineSolver, GeneralSolver
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import Coarsening, CoarseVersion
from sfem.models.derived import Derived, Functions
from sfem.models.full import require_finite


class FiniteElementModel(Discretization):
    def __init__(
        self,
        equation: Equation,
        expansions: Mapping[str, Expansion],
        units: Mapping[str, str],
        captions: Captions,
        derived: Functions,
        team: Any = None,
    ) -> None:
        super().__init__(equation.layout, expansions)
        self._team, self._given, self.dofs = (
            team,
            (units, captions, derived),
            equation.points.shape[1],
        )
        theta = self.inputs.nominal()
        self._prober, self.system, self.plain_solver = _from_its_datum(equation, self.inputs, team)
        equation = self.equation = self.plain_solver.equation
        self.point = Linearization(self.plain_solver, theta, self.plain_solver.nominal_state)
        columns = Columns(equation, units, captions.length_unit)
        probes = list(columns.probes.values())
        self.solver, rounding = accurate_solver(self.plain_solver, self.point, self.inputs, probes)
        if self.solver is not self.plain_solver:
            state = self.solver.states(theta[:, None])[:, 0]
            self.point = Linearization(self.plain_solver, theta, state)
        self.complete = Completion(columns, probes, sum(probe.work for probe in probes))
        self.outputs, self.nominal = columns.outputs, self._nominal_responses()
        self.rounding = columns.ordered(rounding) * np.abs(columns.factors)
        self.rounding += 1e-15 * np.abs(columns.shifts)
        if derived:
            named = equation.layout.scalar_names()
            self.derived = Derived(derived, units, self.outputs, self.nominal, self.inputs, named)
            self.complete = replace(self.complete, derived=self.derived)
            self.outputs, self.nominal = self.derived.outputs, self._nominal_responses()
            self.rounding = self.derived.rounding(self.nominal, self.rounding)
        self.require_finite_nominal()
        self.batch, self.work = self.solver.batch, self._work_with(self.inputs)
        forms = (equation.residual, *equation.functionals.values())
        are_smooth = [max(form.degree.values()) < np.inf for form in forms]
        are_smooth += [equation.is_linear, *(each.is_polynomial for each in probes)]
        self.is_smooth = all(are_smooth)
        self.warnings = tuple(self.input_warnings(equation.used_rows))

    def __call__(self, xi: Array) -> Array:
        responses = np.empty((len(xi), len(self.names)))
        for samples, states, thetas in self._batches(xi):
            responses[samples] = self.responses(states, thetas)
        return require_finite(responses, self.names)

    def states(self, xi: Array) -> Array:
        return np.hstack([states for _, states, _ in self._batches(xi)])

    def derivatives(self) -> ResponseDerivatives:
        return ResponseDerivatives(self)

    def reduction(self) -> ResponseDerivatives:
        return self.derivatives()

    def plot_data(self) -> PlotData:
        return plot_data_of(self, self._given[1])

    def digest(self) -> str:
        statement, probes = self.equation.statement, self.complete.columns.probes.values()
        signatures = (form.signature() for form in statement.forms)
        places = (repr(vars(x.response) | {"of": 0, "expression": 0}) for x in probes)
        further = *places, *statement.conversions.values(), *self._given[2].values()
        return digest_of(*signatures, *statement.given_values(), *further)

    def on_finer_mesh(self) -> "FiniteElementModel":
        equation, expansions = finer_equation(self.equation, self.expansions)
        return FiniteElementModel(equation, expansions, *self._given, self._team)

    def solution_warnings(self) -> Iterator[str]:
        """They may take a further solve, so they are asked of the user's own model alone."""
        for block in (x for x in self.inputs.blocks if x.rows.start in self.equation.used_rows):
            if can_lose_stiffness(self.equation, self.inputs, block):
                yield (
                    f'Input "{block.name}" acts as a permeability or stiffness, but its '
                    "distribution can make it negative. Prefer a positive one, as LogNormal is."
                )
        yield from growing_extremes(self, self._solving)
        yield from dry_soil_warnings(self) if self._given[1].is_unconfined is False else ()

    def coarsening(self, last: CoarseVersion | None) -> Coarsening | None:
        assert last is None or isinstance(last, CoarseModel)
        return coarsening(self, last, self._solving)

    def _solving(
        self, equation: Equation, expansions: Mapping[str, Expansion]
    ) -> "FiniteElementModel":
        return FiniteElementModel(equation, expansions, *self._given)

    def _work_with(self, inputs: InputSpace) -> float:
        return self.solver.work + inputs.work + self.complete.work

    def _nominal_responses(self) -> Array:
        return self.responses(self.point.state[:, None], self.point.theta[:, None])[0]

    def _batches(self, xi: Array) -> Iterator[tuple[slice, Array, Array]]:
        for first in range(0, len(xi), self.batch):
            samples = slice(first, first + self.batch)
            with self.counted_from(first):
                states = self.solver.states(thetas := self.inputs(xi[samples]))
            yield samples, states, thetas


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
