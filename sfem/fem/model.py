"""The finite element model: ξ in, responses out."""

import copy
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sfem.affine import AffineFunctional
from sfem.arrays import Array
from sfem.errors import FailedSample
from sfem.fem.equation import Equation
from sfem.fem.grid import Plotter
from sfem.fem.mesh_files.msh_writer import write_msh
from sfem.fem.negative_stiffness import can_lose_stiffness
from sfem.fem.portrait import portrait_of
from sfem.fem.probing import Prober
from sfem.fem.refine_model import finer_equation, richer_expansions
from sfem.fem.series import AdjointSeries
from sfem.fem.solver import AffineSolver, GeneralSolver
from sfem.function_digest import digest_of
from sfem.inputs.field import Expansion
from sfem.inputs.space import InputSpace
from sfem.model import FieldSummary, Model, Series
from sfem.portrait import Captions, Portrait


class FiniteElementModel(Model):
    captions: Captions  # from its problem

    def __init__(
        self,
        equation: Equation,
        expansions: Mapping[str, Expansion],
        units: Mapping[str, str],
        team: Any = None,
    ) -> None:
        self._team = team
        self.equation, self.expansions = equation, expansions
        self.names, self.units = tuple(units), units
        self.inputs = equation.layout.input_space(expansions)
        self.fields = _summaries(expansions)
        self.cells, self.dofs = len(equation.layout.mesh.volumes), equation.points.shape[1]

        self._prober = Prober(equation, self.inputs)
        self.system = self._prober.system()
        self.solver = (
            GeneralSolver(equation, self.inputs.nominal(), team)
            if self.system is None
            else AffineSolver(equation, self.inputs.nominal(), self.system, team)
        )
        self.batch, self.work = self.solver.batch, self.solver.work + self.inputs.work
        forms = (equation.residual, *equation.functionals.values())
        self.is_smooth = equation.is_linear and all(
            max(form.degree.values()) < np.inf for form in forms
        )
        self.warnings = tuple(self._warnings())

    def __call__(self, xi: Array) -> Array:
        responses = np.empty((len(xi), len(self.names)))
        for samples, states, thetas in self._batches(xi):
            responses[samples] = self.solver.responses(states, thetas)
        return self.require_finite(responses)

    def states(self, xi: Array) -> Array:
        return np.hstack([states for _, states, _ in self._batches(xi)])

    def series(self) -> AdjointSeries:
        return AdjointSeries(self)

    def portrait(self, series: Series) -> Portrait:
        assert isinstance(series, AdjointSeries)
        return portrait_of(self, series.state)

    def digest(self) -> str:
        forms = (self.equation.residual, *self.equation.functionals.values())
        constants = (constant.value for form in forms for constant in form.ufl.constants())
        return digest_of(*(form.ufl.signature() for form in forms), *constants)

    def save_mesh(self, path: Path) -> None:
        write_msh(path, self.equation.layout.mesh.arrays)

    @cached_property
    def plotter(self) -> Plotter:
        return Plotter(self.equation.layout.mesh, self.equation.function_space)

    def volumes(self) -> Array:
        return self.equation.layout.volumes()

    def midpoints(self) -> dict[str, Array]:
        layout = self.equation.layout
        fields = (part for part in layout.parts if part.label in self.expansions)
        return {part.label: layout.mesh.midpoints[part.cells] for part in fields}

    def on_finer_mesh(self) -> "FiniteElementModel":
        return FiniteElementModel(
            *finer_equation(self.equation, self.expansions), self.units, self._team
        )

    def with_more_modes(self) -> "FiniteElementModel":
        layout = self.equation.layout
        expansions = richer_expansions(layout, self.expansions)
        richer = self.with_inputs(layout.input_space(expansions))
        richer.fields = _summaries(expansions)
        return richer

    def with_inputs(self, inputs: InputSpace) -> "FiniteElementModel":
        """The same solver behind another map from ξ to θ."""
        model = copy.copy(self)
        model.inputs = inputs
        return model

    @cached_property
    def functionals(self) -> dict[int, AffineFunctional | None]:
        return {k: self._prober.functional(form) for k, form in self.equation.functionals.items()}

    def _batches(self, xi: Array) -> Iterator[tuple[slice, Array, Array]]:
        for first in range(0, len(xi), self.batch):
            samples = slice(first, first + self.batch)
            with np.errstate(over="ignore", invalid="ignore"):
                thetas = self.inputs(xi[samples])
                try:
                    states = self.solver.states(thetas)
                except FailedSample as failure:
                    raise FailedSample(first + failure.position, failure.cause) from failure
            yield samples, states, thetas

    def _warnings(self) -> Iterator[str]:
        yield from self.equation.layout.mesh.arrays.warnings
        for label, expansion in self.expansions.items():
            yield from (f'Input "{label}": {warning}' for warning in expansion.warnings)
        equation = self.equation
        used = np.union1d(equation.scatter.indices, equation.lift.indices)
        for block in self.inputs.blocks:
            if block.rows.start not in used:
                yield f'Input "{block.name}" is not used by the residual, a boundary or a response.'
            elif can_lose_stiffness(equation, self.inputs, block):
                yield (
                    f'Input "{block.name}" acts as a permeability or stiffness, but its '
                    "distribution can make it negative. Prefer a positive one, as LogNormal is."
                )


def _summaries(expansions: Mapping[str, Expansion]) -> dict[str, FieldSummary]:
    return {
        label: FieldSummary(expansion.modes.shape[1], expansion.share_kept)
        for label, expansion in expansions.items()
    }
