"""What a model with a state vector offers for building reduced bases, as plain arrays."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol, runtime_checkable

from scipy.sparse import csr_array

from sfem.core.affine import AffineFunctional, AffineSystem
from sfem.core.arrays import Array, Indices
from sfem.models.capabilities import CellDerivatives, Differentiable
from sfem.models.full import FullModel

type CellMaps = dict[str, dict[str, Array]]  # by response, and then by input


class DiscreteEquation(Protocol):
    """F(u, θ) = 0 on the `free` rows, with u = lift @ θ on the others.

    Response k is offsets[k] + points[k]·u + reactions[k]·F(u, θ) + functionals_at(u, θ)[k].
    """

    free: Indices
    lift: csr_array
    offsets: Array
    points: Array
    reactions: Array
    is_linear: bool

    def residual_at(self, state: Array, theta: Array) -> Array: ...

    def jacobian_at(self, state: Array, theta: Array) -> csr_array: ...

    def functionals_at(self, state: Array, theta: Array) -> Array: ...

    def responses_at(self, state: Array, theta: Array, weights: Array | None = None) -> Array: ...


class Completing(Protocol):
    """Gives all of a model's responses, from the equation's own, the states and θ."""

    @property
    def work(self) -> float: ...

    def __call__(self, values: Array, states: Array, thetas: Array) -> Array: ...


class StateDerivatives(CellDerivatives):
    """Also the derivatives of the state u, which may be several times or modes in a row."""

    state: Array
    datum_state: Array  # what u lacks of the solution

    @cached_property
    @abstractmethod
    def tangents(self) -> Array:
        """du/dξ, (dofs, dimension)."""

    @abstractmethod
    def states(self, xi: Array) -> Array:
        """Full solves, (dofs, samples)."""

    @abstractmethod
    def to_grid(self) -> tuple[csr_array | None, int]:
        """What maps a state to its values at the grid's points, if any does; and their number."""

    @abstractmethod
    def cell_maps(self) -> tuple[CellMaps, CellMaps]:
        """The `sensitivities` and the `worth_of_drilling` of `Maps`."""


class Reduction(StateDerivatives):
    """Those of a steady equation, with each response's adjoint. Vectors are columns."""

    equation: DiscreteEquation
    system: AffineSystem | None  # None unless the residual is linear in u and θ
    matrix: csr_array  # dF/du at the nominal state
    back_solve_work: float

    @cached_property
    @abstractmethod
    def functionals(self) -> Mapping[int, AffineFunctional | None]:
        """The terms of each response that is a functional; None where it has no such terms."""

    @cached_property
    @abstractmethod
    def adjoints(self) -> Array:
        """(dofs, the equation's responses), equal to the reaction weights on the fixed rows."""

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
    def completion(self, vectors: Array | None = None) -> Completing:
        """For a surrogate, which may give its states as coordinates in these vectors."""


@runtime_checkable
class Reducible(Protocol):
    """A model that solves a discrete equation, which can be projected on a basis."""

    def reduction(self) -> Reduction: ...


def state_derivatives(model: FullModel | None) -> StateDerivatives | None:
    found = model.derivatives() if isinstance(model, Differentiable) else None
    return found if isinstance(found, StateDerivatives) else None
