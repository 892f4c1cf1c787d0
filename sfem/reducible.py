"""What a model with a state vector hands out, as arrays, to those who build reduced bases."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from scipy.sparse import csr_array

from sfem.affine import AffineFunctional, AffineSystem
from sfem.arrays import Array, Indices
from sfem.model import Series

type CellMaps = dict[str, dict[str, Array]]  # by response, and then by input


class DiscreteEquation(Protocol):
    """F(u, θ) = 0 on the `free` rows, with u = lift @ θ on the others.

    Response k is points[k]·u + reactions[k]·F(u, θ) + functionals_at(u, θ)[k].
    """

    free: Indices
    lift: csr_array
    points: Array
    reactions: Array
    is_linear: bool

    def residual_at(self, state: Array, theta: Array) -> Array: ...

    def jacobian_at(self, state: Array, theta: Array) -> csr_array: ...

    def functionals_at(self, state: Array, theta: Array) -> Array: ...

    def responses_at(self, state: Array, theta: Array) -> Array: ...


@dataclass(frozen=True)
class Snapshots:
    """Evaluates whole states, so that those solves are shared and saved too."""

    series: "StateSeries"
    role = "full"

    @property
    def batch(self) -> int:
        return self.series.model.batch

    @property
    def work(self) -> float:
        return self.series.model.work

    def __call__(self, xi: Array) -> Array:
        return self.series.states(xi).T


class StateSeries(Series):
    """A series that also expands the state u and each response's adjoint. Vectors are columns."""

    equation: DiscreteEquation
    system: AffineSystem | None  # None unless the residual is linear in u and θ
    state: Array
    matrix: csr_array  # dF/du at the nominal state
    back_solve_work: float

    @cached_property
    @abstractmethod
    def functionals(self) -> Mapping[int, AffineFunctional | None]:
        """The terms of each response that is a functional; None where it has no such terms."""

    @cached_property
    @abstractmethod
    def tangents(self) -> Array:
        """du/dξ, (dofs, dimension)."""

    @cached_property
    @abstractmethod
    def adjoints(self) -> Array:
        """(dofs, responses), equal to the reaction weights on the fixed rows."""

    @abstractmethod
    def adjoint_tangents(self, response: int) -> Array:
        """The derivatives of one adjoint by ξ, (dofs, dimension)."""

    @abstractmethod
    def second_tangents(self, i: int) -> Array:
        """d²u/dξᵢdξⱼ for j ≤ i."""

    @abstractmethod
    def extend(self, fixed: Array, transpose: bool = False) -> Array:
        """Keep these columns' fixed rows, and fill the others so that they feel no load."""

    @abstractmethod
    def states(self, xi: Array) -> Array:
        """Full solves, (dofs, samples)."""

    @abstractmethod
    def to_grid(self) -> tuple[csr_array | None, int]:
        """What maps a state to its values at the grid's points, if any does; and their number."""

    @abstractmethod
    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        """The `sensitivities` and the `worth_of_drilling` of `Maps`."""
