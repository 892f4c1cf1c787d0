"""A finite element problem with random inputs."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from sfem.errors import InputError
from sfem.fem.dofs import FixedValue
from sfem.fem.equation import Equation
from sfem.fem.layout import Layout
from sfem.fem.mesh import Mesh
from sfem.fem.model import FiniteElementModel
from sfem.fem.statement import Residual, Response, restate
from sfem.inputs.correlations import Correlations
from sfem.inputs.expansion import Expansion
from sfem.model import Subject, units_of
from sfem.portrait import Captions


class Problem(Subject):
    """Find u such that `residual(u, v, inputs)` vanishes for every test function v.

    Args:
        mesh: from `read_mesh`.
        element: as DOLFINx takes it: ("Lagrange", 2), or ("Lagrange", 2, (2,)) for a vector.
        inputs: for each name a number, a distribution, a `RandomField`, or a mapping from
            regions to these. The forms get each as a UFL scalar.
        correlations: Pearson's coefficient for pairs of scalars, or of fields with the same
            cells and kernel, as {("a", "b"): 0.5}. An input on a region is named as "k[clay]".
        residual: returns a UFL form. It may be non-linear in u and in the inputs.
        fixed: for each boundary a number, a scalar input's name or a function of position;
            for a vector, also one of these or None for each component.
        responses: for each name a function of (u, inputs) that returns a UFL functional,
            a `Flow` or a `PointValue`.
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
        unit_of = units_of((*responses, *inputs, solution, "length"), units)
        self._units = {name: unit_of[name] for name in responses}
        layout = Layout(mesh, inputs, correlations)
        input_units = {part.label: unit_of[part.input] for part in layout.parts}
        self._captions = Captions(
            solution, unit_of[solution], unit_of["length"] or "m", input_units
        )
        statement = restate(layout, element, residual, responses)
        self._equation = Equation(layout, statement, dict(fixed))
        self._spread_models: dict[int, FiniteElementModel] = {}

    @cached_property
    def _model(self) -> FiniteElementModel:
        return self._new_model(None)

    def _model_on(self, team: Any) -> FiniteElementModel:
        if team is not None and id(team) not in self._spread_models:
            self._spread_models[id(team)] = self._new_model(team)
        return self._model if team is None else self._spread_models[id(team)]

    def _new_model(self, team: Any) -> FiniteElementModel:
        model = FiniteElementModel(self._equation, self._expansions, self._units, team)
        model.captions = self._captions
        return model

    @cached_property
    def _expansions(self) -> Mapping[str, Expansion]:
        return self._equation.layout.expand_fields()

    @property
    def _compile_seconds(self) -> float:
        return self._equation.compiler.seconds
