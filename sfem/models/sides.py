"""Several models that are solved together, on the same soil."""

import copy
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from sfem.core.arrays import Array
from sfem.core.digest import digest_of
from sfem.core.errors import FailedSample
from sfem.core.model import Model
from sfem.core.plot_data import PlotData
from sfem.inputs.space import InputSpace
from sfem.models.capabilities import Timed, coarser_of
from sfem.models.full import FullModel


@dataclass(frozen=True)
class Side:
    """One model, as the whole sees it."""

    title: str
    model: FullModel
    matrix: Array | None  # from the joint ξ to its own; None for the leading variables

    def own(self, xi: Array) -> Array:
        if self.matrix is None:
            return xi[:, : self.model.inputs.dimension]
        # Unlike BLAS, this rounds a row the same way wherever it stands in a batch.
        return np.einsum("nj,ji->ni", xi, self.matrix)

    def columns(self, names: Sequence[str]) -> list[int]:
        return [self.model.names.index(name) for name in names]

    def call(self, model: Model, xi: Array) -> Array:
        """Its model, or a surrogate of it, at the joint ξ."""
        own = self.own(xi)
        try:
            return model(own)
        except FailedSample as failure:
            inputs = self.model.inputs.describe(own[failure.position])
            where = self.title if self.matrix is None else f"{self.title} ({inputs})"
            raise FailedSample(failure.position, f"in {where}, {failure.cause}") from failure


class SidedModel(FullModel):
    """The first side takes the leading variables, and is the one that is drawn."""

    def __init__(self, sides: Sequence[Side], inputs: InputSpace) -> None:
        self.sides, self.inputs, self.solves_each = tuple(sides), inputs, len(sides)
        models, first = [side.model for side in sides], sides[0].model
        self.batch, self.work = max(x.batch for x in models), sum(x.work for x in models)
        self.is_smooth = all(model.is_smooth for model in models)
        self.cells, self.dofs, self.fields = first.cells, first.dofs, first.fields

    @abstractmethod
    def joined(self, *values: Array) -> Array:
        """Its responses from all of each side's, along the last axis."""

    def paired(self, *parts: Model) -> "SidedSurrogate":
        """Its surrogate, from one of each side."""
        return SidedSurrogate(self, parts)

    def __call__(self, xi: Array) -> Array:
        return self.joined(*(side.call(side.model, xi) for side in self.sides))

    def coarser(self) -> Model | None:
        parts = [own for side in self.sides if (own := coarser_of(side.model))]
        return self.paired(*parts) if len(parts) == len(self.sides) else None

    def with_costs(self, seconds: float, cheap_seconds: float) -> Self:
        def timed(side: Side) -> Side:
            if not isinstance(side.model, Timed):
                return side
            count = len(self.sides)
            return replace(
                side, model=side.model.with_costs(seconds / count, cheap_seconds / count)
            )

        model = copy.copy(self)
        model.sides = tuple(map(timed, self.sides))
        model.work = sum(side.model.work for side in model.sides)
        return model

    def digest(self) -> str:
        models = (*(side.model for side in self.sides), *self.companions)
        return digest_of(*(model.digest() for model in models))

    def plot_data(self) -> PlotData:
        return self.sides[0].model.plot_data()

    def save_mesh(self, path: Path) -> None:
        self.sides[0].model.save_mesh(path)

    def volumes(self) -> Array:
        own = self.sides[0].model.volumes()
        return np.pad(own, (0, self.inputs.size - len(own)), constant_values=1)

    def midpoints(self) -> Mapping[str, Array]:
        return self.sides[0].model.midpoints()


@dataclass(frozen=True)
class SidedSurrogate:
    """A surrogate of each side. Where they are of one kind, much of their errors cancels."""

    whole: SidedModel
    parts: Sequence[Model]

    def __call__(self, xi: Array) -> Array:
        sides = zip(self.whole.sides, self.parts, strict=True)
        return self.whole.joined(*(side.call(part, xi) for side, part in sides))

    @property
    def batch(self) -> int:
        return min(part.batch for part in self.parts)

    @property
    def work(self) -> float:
        turning = 5e-10 * self.whole.inputs.dimension**2 * (len(self.parts) - 1)
        return sum(part.work for part in self.parts) + turning
