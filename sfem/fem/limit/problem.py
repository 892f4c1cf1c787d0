"""A stability study as a problem."""

from collections.abc import Mapping
from typing import Any

from sfem.fem.assembly.layout import Layout
from sfem.fem.limit.model import StabilityModel, StabilityStatement
from sfem.fem.mesh_problem import MeshProblem
from sfem.fem.problem import Problem
from sfem.inputs.fields.expansion import Expansion


class StabilityProblem(MeshProblem):
    """`seepage` has the same inputs, and gives the pore pressures."""

    def __init__(
        self, layout: Layout, statement: StabilityStatement, seepage: Problem | None
    ) -> None:
        super().__init__(layout, statement.captions)
        self._statement, self._seepage = statement, seepage
        self._times = seepage._times if seepage else ()

    def _built(self, expansions: Mapping[str, Expansion], team: Any) -> StabilityModel:
        seepage = self._seepage._as_part(expansions, team) if self._seepage else None
        return StabilityModel(self._layout, expansions, self._statement, seepage)

    @property
    def _compile_seconds(self) -> float:
        return self._seepage._compile_seconds if self._seepage else 0.0
