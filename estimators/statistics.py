"""The sample mean and the sample variance, each with the formulas for its own error.

`x` and `y` are paired samples of shape (..., n). A `plug_in` formula takes the sample's moments
for the true ones: it is biased, but unlike the unbiased one it cannot give a negative variance.
"""

from typing import NamedTuple, Protocol

import numpy as np

from estimators.arrays import Array, centred, inner, ratio


class Statistic(Protocol):
    """A statistic S of n samples that is unbiased for a moment."""

    name: str
    power: int  # S scales as the samples to this power
    fewest_samples: int  # for an unbiased estimate of its error

    def value(self, x: Array) -> Array:
        """Returns the statistic S(x)."""

    def influence(self, x: Array) -> Array:
        """Returns the influence function: n times each sample's first-order share of the error."""

    def covariance(self, x: Array, y: Array, plug_in: bool = False) -> Array:
        """Estimates Cov(S(x), S(y))."""

    def residual_variance(self, x: Array, y: Array, weight: Array, plug_in: bool = False) -> Array:
        """Estimates Var(S(x) − ρS(y)) = B₁ − 2ρB₂ + ρ²B₃, with no cancellation if y is near x."""


class Mean:
    name = "mean"
    power = 1
    fewest_samples = 2

    def value(self, x: Array) -> Array:
        return x.mean(axis=-1)

    def influence(self, x: Array) -> Array:
        return centred(x)

    def covariance(self, x: Array, y: Array, plug_in: bool = False) -> Array:
        n = x.shape[-1]
        return inner(centred(x), centred(y)) / (n * (n if plug_in else n - 1))

    def residual_variance(self, x: Array, y: Array, weight: Array, plug_in: bool = False) -> Array:
        residual = x - weight[..., None] * y
        return self.covariance(residual, residual, plug_in)


class Variance:
    name = "variance"
    power = 2
    fewest_samples = 4

    def value(self, x: Array) -> Array:
        x = centred(x)
        return inner(x, x) / (x.shape[-1] - 1)

    def influence(self, x: Array) -> Array:
        return centred(centred(x) ** 2)

    def covariance(self, x: Array, y: Array, plug_in: bool = False) -> Array:
        return _covariance_of_variances(PowerSums.of(x, y), plug_in)

    def residual_variance(self, x: Array, y: Array, weight: Array, plug_in: bool = False) -> Array:
        # The covariance is linear in the power sums, so the three B's combine sum by sum.
        x, y = centred(x), centred(y)
        residual = x**2 - weight[..., None] * y**2
        c = residual.sum(axis=-1) ** 2
        unexplained = x - ratio(inner(x, y), inner(y, y))[..., None] * y
        gram_determinant = inner(y, y) * inner(unexplained, unexplained)
        sums = PowerSums(
            x.shape[-1], c + 2 * weight * gram_determinant, inner(residual, residual), c
        )
        return _covariance_of_variances(sums, plug_in)


class PowerSums(NamedTuple):
    """Sums over n centred pairs, from which products of central moments μ_pq are estimated."""

    n: int
    a_squared: Array  # (Σxy)²
    b: Array  # Σx²y²
    c: Array  # Σx²·Σy²

    @classmethod
    def of(cls, x: Array, y: Array) -> "PowerSums":
        x, y = centred(x), centred(y)
        products = x * y
        a_squared = np.square(products.sum(axis=-1))
        return cls(x.shape[-1], a_squared, inner(products, products), inner(x, x) * inner(y, y))

    def unbiased_products(self) -> tuple[Array, Array, Array]:
        """Estimates of μ₁₁², μ₂₂ and μ₂₀μ₀₂, for n ≥ 4."""
        n, a_squared, b, c = float(self.n), self.a_squared, self.b, self.c
        d = n * (n - 1) * (n - 2) * (n - 3)
        return (
            ((n**2 - 3 * n + 2) * a_squared + (n - n**2) * b + c) / d,
            ((n**3 - 2 * n**2 + 3 * n) * b + (6 - 4 * n) * a_squared + (3 - 2 * n) * c) / d,
            ((n**2 - 3 * n + 1) * c + (n - n**2) * b + 2 * a_squared) / d,
        )

    def plug_in_products(self) -> tuple[Array, Array, Array]:
        """Plug-in estimates of μ₁₁², μ₂₂ and μ₂₀μ₀₂, from the sample's own central moments."""
        return self.a_squared / self.n**2, self.b / self.n, self.c / self.n**2


def _covariance_of_variances(sums: PowerSums, plug_in: bool) -> Array:
    """Cov(s²(x), s²(y)) = 2μ₁₁² / (n(n − 1)) + (μ₂₂ − μ₂₀μ₀₂) / n."""
    n = sums.n
    mu11_squared, mu22, mu20_mu02 = sums.plug_in_products() if plug_in else sums.unbiased_products()
    return 2 * mu11_squared / (n * (n - 1)) + (mu22 - mu20_mu02) / n
