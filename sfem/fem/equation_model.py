"""What the models of a weak form share: the steady one, the one in time, and the eigenproblem."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.digest import digest_of
from sfem.core.plot_data import Captions
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.negative_stiffness import can_lose_stiffness
from sfem.fem.coarsening import CoarseModel, coarsening
from sfem.fem.mesh_model import MeshModel
from sfem.fem.postprocess.grid import Plotter
from sfem.fem.refinement import finer_equation
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import CellDerivatives, Coarsening, CoarseVersion
from sfem.models.derived import Functions
from sfem.models.full import require_finite


@dataclass(frozen=True)
class Naming:
    units: Mapping[str, str]  # of the responses
    captions: Captions
    derived: Functions


class EquationModel(MeshModel):
    equation: Equation
    solve_work: float  # for one sample, without that of its inputs
    building_work = 0.02  # of a coarser version, without that of its mesh

    def __init__(
        self, equation: Equation, expansions: Mapping[str, Expansion], naming: Naming, team: Any
    ) -> None:
        super().__init__(equation.layout, expansions)
        self.naming, self._team, self.dofs = naming, team, equation.dofs.count

    @abstractmethod
    def at(self, thetas: Array) -> Array:
        """The responses (samples, columns), for at most `batch` columns of θ."""

    @abstractmethod
    def derivatives(self) -> CellDerivatives: ...

    @abstractmethod
    def like(
        self, equation: Equation, expansions: Mapping[str, Expansion], team: Any = None
    ) -> Self:
        """The same model, of an equation that was moved to another mesh or element."""

    def __call__(self, xi: Array) -> Array:
        found = self.in_batches(self.at, xi)
        return require_finite(np.vstack([np.zeros((0, len(self.names))), *found]), self.names)

    def in_batches[T](self, solve: Callable[[Array], T], xi: Array) -> Iterator[T]:
        for first in range(0, len(xi), self.batch):
            with self.counted_from(first):
                found = solve(self.inputs(xi[first : first + self.batch]))
            yield found

    def digest(self) -> str:
        statement = self.equation.statement
        signatures = (form.signature() for form in statement.forms)
        probes = (statement.responses[name] for name in statement.expressions)
        places = (repr(vars(x) | {"of": 0, "expression": 0}) for x in probes)
        further = *places, *statement.conversions.values(), *self.naming.derived.values()
        return digest_of(*signatures, *statement.given_values(), *further)

    def on_finer_mesh(self) -> Self:
        return self.like(*finer_equation(self.equation, self.expansions), self._team)

    def coarsening(self, last: CoarseVersion | None) -> Coarsening | None:
        assert last is None or isinstance(last, CoarseModel)
        return coarsening(self, last, self._rougher)

    def solution_warnings(self) -> Iterator[str]:
        """They may take a further solve, so they are asked of the user's own model alone."""
        for block in (x for x in self.inputs.blocks if x.rows.start in self.equation.used_rows):
            if can_lose_stiffness(self.equation, self.inputs, block):
                yield (
                    f'Input "{block.name}" acts as a permeability or stiffness, but its '
                    "distribution can make it negative. Prefer a positive one, as LogNormal is."
                )

    @property
    def used_rows(self) -> Indices:
        """Of θ."""
        return self.equation.used_rows

    @cached_property
    def plotter(self) -> Plotter:
        equation = self.equation
        return Plotter(equation.layout.mesh, equation.function_space, equation.transformation)

    def _rougher(self, equation: Equation, expansions: Mapping[str, Expansion]) -> Self:
        return self.like(equation, expansions)

    def _work_with(self, inputs: InputSpace) -> float:
        return self.solve_work + inputs.work
