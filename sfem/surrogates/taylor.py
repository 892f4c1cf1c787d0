"""Taylor series of the responses at ξ = 0."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.model import Series
from sfem.surrogates.base import Moments, Surrogate


@dataclass(frozen=True)
class Separable(Surrogate):
    """r₀ + Σ gᵢξᵢ + ½ hᵢξᵢ²."""

    nominal: Array  # (responses,)
    gradient: Array  # (responses, dimension)
    diagonal: Array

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
class Quadratic(Surrogate):
    """r₀ + gᵀξ + ½ ξᵀHξ."""

    nominal: Array
    gradient: Array
    hessian: Array  # (responses, dimension, dimension)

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


def linear(series: Series) -> Separable:
    return Separable(series.nominal, series.gradient, np.zeros_like(series.gradient))


def diagonal_quadratic(series: Series) -> Separable:
    return Separable(series.nominal, series.gradient, series.hessian_diagonal)


def quadratic(series: Series) -> Quadratic:
    return Quadratic(series.nominal, series.gradient, series.hessian)
