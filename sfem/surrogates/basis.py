"""Small spaces in which the state nearly lies."""

from dataclasses import dataclass, replace

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.models.reduction import Reduction

# Of a vector's length: less than this outside the basis makes it dependent.
DEPENDENT = 1e-6


@dataclass(frozen=True)
class Basis:
    """u ≈ vectors @ η + lifts @ θ[lifted].

    Lifts and reaction weights are extended smoothly from their boundaries, so that the vectors
    need only span the change from the nominal state.
    """

    vectors: Array  # (dofs, size), orthonormal and zero where u is fixed
    lifts: Array
    lifted: Indices
    reactions: Array  # (dofs, responses)
    free: Indices

    @property
    def size(self) -> int:
        return self.vectors.shape[1]

    def enriched(self, candidates: Array, scales: Array, most: int | None = None) -> "Basis":
        """Add the directions in which the candidates leave the basis, the largest first.

        `scales` are the lengths beside which each candidate's remainder is judged.
        """
        kept = scales > 0
        rest = np.zeros((len(candidates), int(kept.sum())))
        rest[self.free] = candidates[self.free][:, kept] / scales[kept]
        return replace(
            self, vectors=np.hstack([self.vectors, directions(rest, self.vectors, most)])
        )

    def with_states(self, states: Array, thetas: Array, most: int | None = None) -> "Basis":
        """Span these states too. They may be derivatives, with θ's derivatives beside them."""
        return self.enriched(states - self.lifts @ thetas[self.lifted], lengths(states), most)


def directions(candidates: Array, vectors: Array, most: int | None) -> Array:
    """Orthonormal ones in which the candidates leave the span of `vectors`, the largest first."""
    rest = candidates - vectors @ (vectors.T @ candidates)
    squares, mixtures = np.linalg.eigh(rest.T @ rest)
    chosen = np.flatnonzero(squares > DEPENDENT**2 * max(1, squares.max(initial=0)))[::-1][:most]
    new = rest @ (mixtures[:, chosen] / np.sqrt(squares[chosen]))
    # The product rest.T @ rest loses half the digits, and a second pass restores them.
    new -= vectors @ (vectors.T @ new)
    return new @ np.linalg.inv(np.linalg.cholesky(new.T @ new)).T


def lengths(vectors: Array) -> Array:
    return np.linalg.norm(vectors, axis=0)


def nominal_basis(reduction: Reduction) -> Basis:
    """Spans the nominal state and adjoints. The adjoints make a response's error second order."""
    equation = reduction.equation
    lifted = np.unique(equation.lift.indices)
    empty = Basis(
        vectors=np.zeros((len(reduction.state), 0)),
        lifts=reduction.extend(equation.lift[:, lifted].toarray()),
        lifted=lifted,
        reactions=reduction.extend(equation.reactions.T, transpose=True),
        free=equation.free,
    )
    basis = empty.with_states(reduction.state[:, None], reduction.model.inputs.nominal()[:, None])
    return basis.enriched(reduction.adjoints - basis.reactions, lengths(reduction.adjoints))


def first_order_basis(reduction: Reduction, most: int | None = None) -> Basis:
    """Also spans their derivatives by ξ, or the `most` leading directions of each's."""
    basis = nominal_basis(reduction)
    tangents = reduction.tangents - basis.lifts @ reduction.model.inputs.tangents()[basis.lifted]
    basis = basis.enriched(tangents, _common_scale(reduction.state, reduction.tangents), most)
    for k, adjoint in enumerate(reduction.adjoints.T):
        tangents = reduction.adjoint_tangents(k)
        basis = basis.enriched(tangents, _common_scale(adjoint, tangents), most)
    return basis


def second_order_basis(reduction: Reduction) -> Basis:
    """Also spans the state's second derivatives."""
    basis, inputs = first_order_basis(reduction), reduction.model.inputs
    for i in range(inputs.dimension):
        curved = np.column_stack([inputs.second_derivative(i, j) for j in range(i + 1)])
        seconds = reduction.second_tangents(i)
        scale = _common_scale(reduction.state, seconds)
        basis = basis.enriched(seconds - basis.lifts @ curved[basis.lifted], scale)
    return basis


def _common_scale(nominal: Array, derivatives: Array) -> Array:
    """One scale for all, so that a derivative that vanishes but for rounding adds nothing."""
    largest = max(float(np.linalg.norm(nominal)), lengths(derivatives).max(initial=0))
    return np.full(derivatives.shape[1], largest)
