"""A finite element problem with random inputs."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.digest import digest_of
from sfem.core.errors import InputError
from sfem.core.plot_data import Captions
from sfem.core.responses import Converted, Eigenvalue
from sfem.core.time import Time
from sfem.fem.assembly.dofs import Dofs, FixedValue
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.forms import Compiler
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.rates import UNKNOWN
from sfem.fem.assembly.statement import Residual, Response, restate
from sfem.fem.equation_model import EquationModel, Naming
from sfem.fem.joined import JoinedModel
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.mesh_problem import MeshProblem
from sfem.fem.model import FiniteElementModel
from sfem.fem.time.equation import TimedEquation
from sfem.inputs.correlations import Correlations
from sfem.inputs.fields.expansion import Expansion
from sfem.models.derived import Functions, checked_functions
from sfem.models.full import FullModel
from sfem.models.problem import checked_observations, units_of


class Problem(MeshProblem):
    """Find u such that `residual(u, v, inputs)` vanishes for every test function v.

    Args:
        mesh: from `read_mesh`.
        element: as DOLFINx takes it: ("Lagrange", 2), or ("Lagrange", 2, (2,)) for a vector.
            A list of these is a mixed element.
        inputs: for each name a number, a distribution, a `RandomField`, or a mapping from
            regions to these. The forms get each as a UFL scalar. The name of a scalar input
            stands for its value, so that several can share one. In time, one may be a `History`.
        correlations: Pearson's coefficient for pairs of scalars, or of fields with the same
            cells and kernel, as {("a", "b"): 0.5}. An input on a region is named as "k[clay]".
        residual: returns a UFL form. It may be non-linear in u and in the inputs, and may hold
            `sfem.dt(u)` and `sfem.dt(sfem.dt(u))`.
        fixed: for each boundary a number, a DOLFINx `Constant`, a scalar input's name or a
            function of position; for a vector, also one of these or None for each component.
            For a mixed element, a mapping from the numbers of its parts to these.
        responses: for each name a function of (u, inputs) that returns a UFL functional,
            a `Flow`, a `PointValue`, a `Profile`, a `Maximum`, a `Minimum`, a `Frequency` or an
            `Eigenvalue`.
        time: a `Time`, which makes each response but the last two kinds an array over its times.
        derived: for each further response, a function of a mapping that holds the responses and
            the scalar inputs, samples first, as {"safety": lambda r: r["critical"] / r["exit"]}.
        observations: for a response, its reading as a `Normal`; or for any name an `Observation`.
            Analyses then answer for the posterior.
        solution: what pictures and files call u, such as "head".
        units: for display, by the name of a response, an input or the solution; and under
            "length" the mesh's, if that is not the metre, and under "time" the time's.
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
        time: Time | None = None,
        observations: Mapping[str, Any] | None = None,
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
        if time is not None and not isinstance(time, Time):
            raise InputError(f"time must be a sfem.Time(at=[...]), not {time!r}.")
        self._observations, self._times = (
            checked_observations(observations),
            time.at if time else (),
        )
        self._derived, self._time = checked_functions(derived, list(responses)), time
        unit_of = units_of((*responses, *self._derived, *inputs, solution, "length", "time"), units)
        self._units = {name: unit_of[name] for name in (*responses, *self._derived)}
        layout = Layout(mesh, inputs, correlations)
        for label in () if time else layout.histories:
            raise InputError(f'input "{label}" is a History, so the Problem needs a time.')
        input_units = {x.label: unit_of[x.input] for x in [*layout.parts, *layout.timed_parts()]}
        captions = Captions(solution, unit_of[solution], unit_of["length"] or "m", input_units)
        super().__init__(layout, replace(captions, time_unit=unit_of["time"] or "s"))
        modal = {name: each for name, each in responses.items() if _is_modal(each)}
        others = {name: each for name, each in responses.items() if name not in modal}
        compiler, self._equations = Compiler(), list[Equation]()
        for own in filter(None, (others, modal)):
            statement = restate(layout, element, residual, own, bool(time or modal))
            kind = TimedEquation if time or own is modal else Equation
            self._equations.append(kind(layout, statement, dict(fixed), compiler))
        self._models_digest = self._digest_of_givens()

    def _model_on(self, team: Any, is_whole: bool = True) -> FullModel:
        if (digest := self._digest_of_givens()) != self._models_digest:
            self._equations = [old.like(old.layout, old.statement) for old in self._equations]
            self._models, self._models_digest = {}, digest
            for clock in filter(None, (each.statement.clock for each in self._equations)):
                clock.lowest_frequency.value = UNKNOWN
        return super()._model_on(team, is_whole)

    def _built(self, expansions: Mapping[str, Expansion], team: Any) -> FullModel:
        naming = Naming(self._units, self._captions, self._derived)
        own = naming if len(self._equations) == 1 else replace(naming, derived={})
        parts = [self._solving(equation, expansions, own, team) for equation in self._equations]
        model = parts[0] if len(parts) == 1 else JoinedModel(parts, naming)
        used = np.concatenate([part.used_rows for part in parts])
        model.warnings = (*model.input_warnings(used), *parts[0].solution_warnings())
        return model

    def _as_part(self, expansions: Mapping[str, Expansion], team: Any) -> Any:
        """Its model, as a part of a stability's."""
        return self._solving(
            self._equation, expansions, Naming(self._units, self._captions, {}), team
        )

    def _solving(
        self, equation: Equation, expansions: Mapping[str, Expansion], naming: Naming, team: Any
    ) -> EquationModel:
        if all(map(_is_modal, equation.statement.responses.values())):
            from sfem.fem.modes.model import ModalModel

            return ModalModel(equation, expansions, naming, team)
        if self._time:
            from sfem.fem.time.model import TransientModel

            return TransientModel(equation, expansions, naming, self._time, team)
        return FiniteElementModel(equation, expansions, naming, team)

    def _digest_of_givens(self) -> str:
        """Hashes all that the user can change in place, such as a DOLFINx `Constant`."""
        equation, layout = self._equation, self._layout
        values = [layout.mesh.domain.geometry.x]
        values += [x for each in self._equations for x in each.statement.given_values()]
        conditions: list[Any] = [equation.fixed]
        conditions += (
            [{None: self._time.initial}] if self._time and len(equation.dofs.fields) == 1 else []
        )
        for fixed in conditions:
            if not all(isinstance(value, Real | str) for value in fixed.values()):
                dofs = Dofs(layout.mesh, equation.function_space, fixed, layout.scalars)
                values.append(
                    dofs.lift(layout.size, equation.datum) @ np.arange(1.0, layout.size + 1)
                )
        return digest_of(*values)

    @property
    def _equation(self) -> Equation:
        return self._equations[0]

    @property
    def _compile_seconds(self) -> float:
        return self._equation.compiler.seconds


def _is_modal(response: object) -> bool:
    return isinstance(
        response.response if isinstance(response, Converted) else response, Eigenvalue
    )
