"""A problem that asks for natural frequencies beside other responses: two models of one soil."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.model import Model
from sfem.core.outputs import in_order
from sfem.core.plot_data import PlotData
from sfem.fem.equation_model import EquationModel, Naming
from sfem.fem.mesh_model import MeshModel
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import half_steps_of
from sfem.models.chain_rule import StackedDerivatives
from sfem.models.full import require_finite
from sfem.models.projection import Projection, projection_of


class JoinedModel(MeshModel):
    """The first of its `parts` has the solution that is mapped."""

    def __init__(self, parts: Sequence[EquationModel], naming: Naming) -> None:
        super().__init__(parts[0].layout, parts[0].expansions)
        self.parts, self._naming = parts, naming
        self.outputs, self.order = in_order(
            [x for part in parts for x in part.outputs], naming.units
        )
        self.nominal = np.concatenate([part.nominal for part in parts])[self.order]
        self.rounding = np.concatenate([part.rounding for part in parts])[self.order]
        self.derive(naming.derived, naming.units)
        self.batch, self.dofs = max(part.batch for part in parts), parts[0].dofs
        self.work = self._work_with(self.inputs)

    def __call__(self, xi: Array) -> Array:
        return require_finite(self.joined([part(xi) for part in self.parts], xi), self.names)

    def joined(self, values: Sequence[Array], xi: Array) -> Array:
        columns = np.hstack(values)[:, self.order]
        return self.derived(columns, self.inputs.scalar_values(xi)) if self.derived else columns

    def derivatives(self) -> StackedDerivatives:
        return StackedDerivatives(self, [part.derivatives() for part in self.parts], self.order)

    def projection(self) -> "JoinedProjection | None":
        found = [own for part in self.parts if (own := projection_of(part))]
        return JoinedProjection(self, found) if len(found) == len(self.parts) else None

    def digest(self) -> str:
        return digest_of(*(part.digest() for part in self.parts), *self._naming.derived.values())

    def plot_data(self) -> PlotData:
        return self.parts[0].plot_data()

    def on_finer_mesh(self) -> "JoinedModel":
        return JoinedModel([part.on_finer_mesh() for part in self.parts], self._naming)

    def with_half_steps(self) -> "JoinedModel | None":
        first = half_steps_of(self.parts[0])
        return JoinedModel([first, *self.parts[1:]], self._naming) if first else None

    def with_inputs(self, inputs: InputSpace) -> Self:
        model = super().with_inputs(inputs)
        model.parts = [part.with_inputs(inputs) for part in self.parts]
        return model

    def with_fields(self, expansions: Mapping[str, Expansion]) -> Self:
        model = super().with_fields(expansions)
        for part in model.parts:
            part.expansions, part.fields = model.expansions, model.fields
        return model

    def _work_with(self, inputs: InputSpace) -> float:
        return sum(part.with_inputs(inputs).work for part in self.parts)


class JoinedProjection:
    """Implements `Projection`, with one basis for all the parts."""

    def __init__(self, model: JoinedModel, parts: Sequence[Projection]) -> None:
        self._model, self._parts = model, parts
        self.dofs, self.fields = parts[0].dofs, parts[0].fields

    def nominal_vectors(self) -> list[Array]:
        return [group for part in self._parts for group in part.nominal_vectors()]

    def nominal_work(self) -> float:
        return sum(part.nominal_work() for part in self._parts)

    def snapshots(self, xi: Array) -> Array:
        return self._parts[0].snapshots(xi)

    def reduced(self, vectors: Array) -> Model:
        return _Reduced(self._model, [part.reduced(vectors) for part in self._parts])

    def work(self, size: int) -> float:
        return sum(part.work(size) for part in self._parts)


@dataclass(frozen=True)
class _Reduced:
    model: JoinedModel
    parts: Sequence[Model]
    batch = 64

    @property
    def work(self) -> float:
        return sum(part.work for part in self.parts)

    def __call__(self, xi: Array) -> Array:
        values = self.model.joined([part(xi) for part in self.parts], xi)
        return np.where(np.isfinite(values), values, self.model.nominal)
