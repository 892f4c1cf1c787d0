"""Taylor series of the responses at ξ = 0."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Moments
from sfem.models.capabilities import Derivatives
from sfem.models.full import FullModel
from sfem.models.reduction import Reducible
from sfem.surrogates.builder import SurrogateBuilder


@dataclass(frozen=True)
class Separable:
    """r₀ + Σ gᵢξᵢ + ½ hᵢξᵢ²."""

    nominal: Array  # (responses,)
    gradient: Array  # (responses, dimension)
    diagonal: Array
    batch = 512

    def __call__(self, xi: Array) -> Array:
        return self.nominal + xi @ self.gradient.T + xi**2 @ self.diagonal.T / 2

    @property
    def work(self) -> float:
        return 2e-9 * self.gradient.size

    @property
    def moments(self) -> Moments:
        return Moments(
            mean=self.nominal + self.diagonal.sum(axis=1) / 2,
            variance=(self.gradient**2 + self.diagonal**2 / 2).sum(axis=1),
        )


@dataclass(frozen=True)
class Quadratic:
    """r₀ + gᵀξ + ½ ξᵀHξ."""

    nominal: Array
    gradient: Array
    hessian: Array  # (responses, dimension, dimension)
    batch = 512

    def __call__(self, xi: Array) -> Array:
        curved = np.einsum("kni,ni->nk", xi @ self.hessian, xi)
        return self.nominal + xi @ self.gradient.T + curved / 2

    @property
    def work(self) -> float:
        return 2e-9 * self.gradient.size + 5e-11 * self.hessian.size

    @property
    def moments(self) -> Moments:
        return Moments(
            mean=self.nominal + np.einsum("kii->k", self.hessian) / 2,
            variance=(self.gradient**2).sum(axis=1) + (self.hessian**2).sum(axis=(1, 2)) / 2,
        )


def constant(model: FullModel) -> Separable:
    none = np.zeros((len(model.nominal), model.inputs.dimension))
    return Separable(model.nominal, none, none)


def linear(derivatives: Derivatives) -> Separable:
    return Separable(derivatives.nominal, derivatives.gradient, np.zeros_like(derivatives.gradient))


def diagonal_quadratic(derivatives: Derivatives) -> Separable:
    return Separable(derivatives.nominal, derivatives.gradient, derivatives.hessian_diagonal)


def quadratic(derivatives: Derivatives) -> Quadratic:
    return Quadratic(derivatives.nominal, derivatives.gradient, derivatives.hessian)


def hessian_work(builder: SurrogateBuilder) -> float:
    """In nominal seconds, for a model that is `Differentiable`."""
    responses, dimension = builder.derivatives.gradient.shape
    each = 2e-10 * dimension**3
    if not isinstance(builder.model, Reducible):
        return responses * each + builder.derivatives.hessian_work()
    reduction = builder.reduction
    assembly = 1e-10 * len(reduction.state) * dimension**2 + 1e-7 * reduction.matrix.nnz
    tangents = builder.tangents_work() * ("basis" not in builder.built)
    return tangents + responses * each + len(builder.model.leading_columns) * assembly
