"""Surrogates of the whole solution on the grid. Each gives its change from the nominal one."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.model import Moments
from sfem.models.reduction import Reducible, Reduction, StateDerivatives
from sfem.surrogates.basis import lengths, nominal_basis
from sfem.surrogates.builder import Offer, SurrogateBuilder
from sfem.surrogates.galerkin import ProjectedGalerkin, has_room, projection_work

BASIS_SIZES = (12, 24, 48, 96)
# A slope fitted to few samples can be wild, and a control that needs more is a poor one anyway.
STEEPEST = 3.0


@dataclass(frozen=True, eq=False)
class SolutionSurrogate:
    """offset + vectors @ coordinates(ξ)."""

    offset: Array  # (values,)
    vectors: Array
    coordinates: Callable[[Array], Array] = np.transpose
    coordinates_work: float = 0.0
    batch = 64

    @property
    def work(self) -> float:
        return self.coordinates_work + 5e-11 * self.vectors.size + 2e-9 * len(self.offset)

    def __call__(self, xi: Array) -> Array:
        changes = self.vectors @ self.coordinates(xi)
        changes += self.offset[:, None]
        return changes.T

    def regressed(self, xi: Array, truth: Array) -> "SolutionSurrogate":
        """Scaled and shifted at each point, by regression on solves that no estimate reuses."""
        own = self(xi).T
        centre = own.mean(axis=1)
        own -= centre[:, None]
        squares, products = np.einsum("vs,vs->v", own, own), np.einsum("vs,vs->v", own, truth)
        slopes = np.clip(products, 0, STEEPEST * squares) / np.where(squares > 0, squares, 1)
        offset = truth.mean(axis=1) + slopes * (self.offset - centre)
        return replace(self, offset=offset, vectors=slopes[:, None] * self.vectors)


class LinearSolution(SolutionSurrogate):
    """The coordinates are ξ itself."""

    @property
    def moments(self) -> Moments:
        return Moments(self.offset, np.einsum("vi,vi->v", self.vectors, self.vectors))


class ReducedStates(ProjectedGalerkin):
    """u ≈ vectors @ coordinates(ξ), on the nominal state and its `most` leading derivatives."""

    def __init__(self, reduction: Reduction, most: int) -> None:
        assert reduction.system is not None
        basis, inputs = nominal_basis(reduction), reduction.model.inputs
        tangents = reduction.tangents - basis.lifts @ inputs.tangents()[basis.lifted]
        scales = np.full(tangents.shape[1], lengths(reduction.tangents).max(initial=0))
        super().__init__(reduction, basis.enriched(tangents, scales, most), reduction.system)
        self.vectors = self._trial

    def coordinates(self, xi: Array) -> Array:
        """(vectors, samples). A sample whose reduced solve fails gets zeros."""
        with np.errstate(all="ignore"):
            coordinates = self._solve(self._inputs(xi))[1][:, :-1, 0].T
        return np.where(np.isfinite(coordinates).all(axis=0), coordinates, 0)


def grid_matrix(derivatives: StateDerivatives) -> csr_array:
    matrix, _ = derivatives.to_grid()
    assert matrix is not None
    return matrix


def linear_offer(builder: SurrogateBuilder) -> Offer | None:
    def build() -> tuple[str, SolutionSurrogate]:
        vectors = grid_matrix(builder.state_derivatives) @ builder.state_derivatives.tangents
        return "linear Taylor series", LinearSolution(np.zeros(len(vectors)), vectors)

    return None if "linear" in builder.built else Offer(build)


def basis_offer(builder: SurrogateBuilder) -> Offer | None:
    if not isinstance(builder.model, Reducible):
        return None
    reduction, built = builder.reduction, len(builder.built.get("basis", ()))
    is_whole = built and BASIS_SIZES[built - 1] >= builder.model.inputs.dimension
    if reduction.system is None or built == len(BASIS_SIZES) or is_whole:
        return None
    size, to_grid = BASIS_SIZES[built], grid_matrix(reduction)

    def build() -> tuple[str, SolutionSurrogate]:
        states = ReducedStates(reduction, size)
        parts = -(to_grid @ reduction.state), to_grid @ states.vectors, states.coordinates
        return f"basis of {states.basis.size}", SolutionSurrogate(*parts, states.work)

    return Offer(build, projection_work(reduction, size)) if has_room(reduction, size) else None
