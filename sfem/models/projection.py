"""What a linear model in time, or an eigenproblem, offers for building reduced bases."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from sfem.core.arrays import Array, Indices
from sfem.core.model import Model


class Projection(Protocol):
    """Vectors are columns over the degrees of freedom."""

    dofs: int
    fields: Sequence[Indices]  # the free ones of each field, which gets vectors of its own

    def nominal_vectors(self) -> list[Array]:
        """Groups that the solution is near to, from the inputs' medians and the derivatives."""

    def nominal_work(self) -> float:
        """Of finding those, in nominal seconds."""

    def snapshots(self, xi: Array) -> Array:
        """Full solves: each sample's few vectors, (samples, vectors, dofs)."""

    def reduced(self, vectors: Array) -> Model:
        """The Galerkin projection. A sample that fails there gets the nominal responses."""

    def work(self, size: int) -> float:
        """Of projecting on so many vectors, in nominal seconds."""


@runtime_checkable
class Projectable(Protocol):
    def projection(self) -> Projection | None: ...


def projection_of(model: object) -> Projection | None:
    return model.projection() if isinstance(model, Projectable) else None
