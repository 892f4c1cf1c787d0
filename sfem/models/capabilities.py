"""What a full model may offer beyond its solves. `isinstance` tells whether it does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self, runtime_checkable

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.core.plot_data import Mechanism
from sfem.models.full import FullModel


class Derivatives(ABC):
    """The derivatives of a model's responses by ξ at ξ = 0, each computed when first used."""

    has_hessian = True  # or else second derivatives would cost as much as differences of solves

    def __init__(self, model: FullModel) -> None:
        self.model, self.nominal = model, model.nominal

    @cached_property
    @abstractmethod
    def gradient(self) -> Array:
        """(responses, dimension)"""

    @cached_property
    @abstractmethod
    def hessian(self) -> Array:
        """(responses, dimension, dimension)"""

    def hessian_work(self) -> float:
        """In nominal seconds, beyond that of its own dense products."""
        return 0.0

    @cached_property
    def hessian_diagonal(self) -> Array:
        return np.einsum("kii->ki", self.hessian)


class CellDerivatives(Derivatives):
    """Also the derivatives by the Gaussian value behind each row of θ, such as a field's cell."""

    @cached_property
    @abstractmethod
    def cell_gradient(self) -> Array:
        """(responses, rows of θ)"""

    @abstractmethod
    def cell_hessians(self, changes: Array, responses: Sequence[int]) -> Iterator[Array]:
        """Each of these responses' Hessian times `changes`, which are (rows of θ, any number)."""


@runtime_checkable
class Differentiable(Protocol):
    """A model whose derivatives cost no further full solves."""

    def derivatives(self) -> Derivatives: ...


@runtime_checkable
class Coarsenable(Protocol):
    """A model that may have a cheaper, rougher version with the same inputs and responses."""

    def coarser(self) -> Model | None: ...


class CoarseVersion(Protocol):
    """A model with fewer unknowns, on the same soil. It takes `InputSpace.gaussians`."""

    name: str
    batch: int
    work: float  # without that of the Gaussians
    nominal: Array
    cell_gradient: Array  # by those Gaussians, (responses, rows of θ)

    def __call__(self, gaussians: Array) -> Array:
        """(samples, responses), with NaN where a sample fails."""


@dataclass(frozen=True)
class Coarsening:
    build: Callable[[], CoarseVersion | None]  # None if it does not work out
    work: float


@runtime_checkable
class Discretized(Protocol):
    """A model from which ever coarser versions can be made."""

    def derivatives(self) -> CellDerivatives: ...

    def coarsening(self, last: CoarseVersion | None) -> Coarsening | None:
        """The step beyond the last version, or the first one."""


@runtime_checkable
class Refinable(Protocol):
    """A model with more faithful versions, which take the same soil from the same ξ."""

    def on_finer_mesh(self) -> FullModel: ...

    def with_more_modes(self) -> FullModel: ...


@runtime_checkable
class Stepped(Protocol):
    """A model that may take steps in time."""

    def with_half_steps(self) -> Self | None: ...


@runtime_checkable
class Joined(Protocol):
    """A model whose responses are those of several, of which the first is mapped."""

    @property
    def parts(self) -> Sequence[FullModel]: ...


@runtime_checkable
class Collapsible(Protocol):
    """A model some of whose responses are the least over all mechanisms of collapse.

    Each solve leaves a plane for each such response: vectors a and b, with which that mechanism
    has about the value (a·ψ)·exp(b·ψ) in a soil with the features ψ.
    """

    limit_columns: Mapping[str, int]  # of those responses

    @property
    def seepage(self) -> FullModel | None:
        """The model that gives the pore pressures, from the same ξ."""

    def features(self, xi: Array) -> Array:
        """(features, samples)"""

    def with_planes(self, xi: Array) -> tuple[Array, Array]:
        """Full solves: all the responses, and planes as (samples, those responses, 2, features)."""

    def trial_planes(self) -> Array:
        """Those of the few soils that were solved as the model was built."""

    def sliding(self, xi: Array) -> Array:
        """Full solves: each cell's share that slides, (samples, those responses × cells)."""

    def mechanisms(self, xi: Array) -> Mapping[str, Mechanism]:
        """One full solve, for a picture."""


@runtime_checkable
class Timed(Protocol):
    """A model that cannot count its own work, and so takes measured costs."""

    def with_costs(self, seconds: float, cheap_seconds: float) -> FullModel: ...


def coarser_of(model: FullModel) -> Model | None:
    return model.coarser() if isinstance(model, Coarsenable) else None


def half_steps_of[M](model: M) -> M | None:
    return model.with_half_steps() if isinstance(model, Stepped) else None


def solution_model(model: FullModel) -> FullModel | None:
    """The model whose solution can be mapped, if any."""
    if isinstance(model, Joined):
        return model.parts[0]
    return model.seepage if isinstance(model, Collapsible) else model
