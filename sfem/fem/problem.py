"""A finite element problem with random inputs."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.digest import digest_of
from sfem.core.errors import InputError
from sfem.core.plot_data import Captions
from sfem.fem.assembly.dofs import Dofs, FixedValue
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.statement import Residual, Response, restate
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh_problem import MeshProblem
from sfem.fem.model import FiniteElementModel
from sfem.inputs.correlations import Correlations
from sfem.inputs.fields.expansion import Expansion
from sfem.models.derived import Functions, checked_functions
from sfem.models.full import FullModel
from sfem.models.problem import units_of


class Problem(MeshProblem):
    """Find u such that `residual(u, v, inputs)` vanishes for every test function v.

    Args:
        mesh: from `read_mesh`.
        element: as DOLFINx takes it: ("Lagrange", 2), or ("Lagrange", 2, (2,)) for a vector.
        inputs: for each name a number, a distribution, a `RandomField`, or a mapping from
            regions to these. The forms get each as a UFL scalar. The name of a scalar input
            stands for its value, so that several can share one.
        correlations: Pearson's coefficient for pairs of scalars, or of fields with the same
            cells and kernel, as {("a", "b"): 0.5}. An input on a region is named as "k[clay]".
        residual: returns a UFL form. It may be non-linear in u and in the inputs.
        fixed: for each boundary a number, a DOLFINx `Constant`, a scalar input's name or a
            function of position; for a vector, also one of these or None for each component.
        responses: for each name a function of (u, inputs) that returns a UFL functional,
            a `Flow`, a `PointValue`, a `Profile`, a `Maximum` or a `Minimum`.
        derived: for each further response, a function of a mapping that holds the responses and
            the scalar inputs, samples first, as {"safety": lambda r: r["critical"] / r["exit"]}.
        solution: what pictures and files call u, such as "head".
        units: for display, by the name of a response, an input or the solution; and under
            "length" the mesh's, if that is not the metre.
    """

    def __init__(
        self,
        mesh: Mesh,
        *,
        element: Any = ("Lagrange", 2),
        inputs: Mapping[str, Any],
        correlations: Correlations | None = None,
        residual: Residual,
        fixed: Mapping[str, FixedValue] | None = None,
        responses: Mapping[str, Response],
        derived: Functions | None = None,
        solution: str = "solution",
        units: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise InputError("a Problem's mesh must come from sfem.read_mesh.")
        fixed, units = fixed or {}, units or {}
        named = {"inputs": inputs, "fixed": fixed, "responses": responses, "units": units}
        for name, given in named.items():
            if not isinstance(given, Mapping):
                raise InputError(
                    f'{name} must be a mapping such as {{"name": ...}}, not {given!r}.'
                )
        if not callable(residual):
            raise InputError("the residual must be a function of (u, v, inputs).")
        if not responses:
            raise InputError("a Problem needs at least one response.")
        if not isinstance(solution, str) or not solution:
            raise InputError(f'solution must be a name such as "head", not {solution!r}.')
        self._derived = checked_functions(derived, list(responses))
        unit_of = units_of((*responses, *self._derived, *inputs, solution, "length"), units)
        self._units = {name: unit_of[name] for name in (*responses, *self._derived)}
        layout = Layout(mesh, inputs, correlations)
        input_units = {part.label: unit_of[part.input] for part in layout.parts}
        super().__init__(
            layout, Captions(solution, unit_of[solution], unit_of["length"] or "m", input_units)
        )
        statement = restate(layout, element, residual, responses)
        self._equation = Equation(layout, statement, dict(fixed))
        self._models_digest = self._digest_of_givens()

    def _model_on(self, team: Any, is_whole: bool = True) -> FullModel:
        if (digest := self._digest_of_givens()) != self._models_digest:
            old = self._equation
            self._equation = Equation(old.layout, old.statement, old.fixed, old.compiler)
            self._models, self._models_digest = {}, digest
        return super()._model_on(team, is_whole)

    def _built(self, expansions: Mapping[str, Expansion], team: Any) -> FiniteElementModel:
        model = self._solving(expansions, team)
        model.warnings += tuple(model.solution_warnings())
        return model

    def _solving(self, expansions: Mapping[str, Expansion], team: Any) -> FiniteElementModel:
        return FiniteElementModel(
            self._equation, expansions, self._units, self._captions, self._derived, team
        )

    def _digest_of_givens(self) -> str:
        """Hashes all that the user can change in place, such as a DOLFINx `Constant`."""
        equation, layout = self._equation, self._equation.layout
        values = [layout.mesh.domain.geometry.x, *equation.statement.given_values()]
        if not all(isinstance(value, Real | str) for value in equation.fixed.values()):
            dofs = Dofs(layout.mesh, equation.function_space, equation.fixed, layout.scalars)
            values.append(dofs.lift(layout.size, equation.datum) @ np.arange(1.0, layout.size + 1))
        return digest_of(*values)

    @property
    def _compile_seconds(self) -> float:
        return self._equation.compiler.seconds
