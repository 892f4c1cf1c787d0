"""Taylor series of the logarithm of each response's size."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.core.model import Moments
from sfem.models.capabilities import Derivatives
from sfem.surrogates.builder import SurrogateBuilder
from sfem.surrogates.taylor import Quadratic, Separable

# The k-th moment exists while k times each eigenvalue of Q is below 1, and error bars need k = 4.
LARGEST_CURVATURE = 0.2
# A larger slope of the logarithm means a nominal value near zero.
LARGEST_SLOPE = 3.0


@dataclass(frozen=True)
class Exponentiated:
    """r₀ exp(pᵀξ + ½ ξᵀQξ) for the responses marked `is_logarithmic`, a plain series otherwise."""

    scale: Array  # r₀
    series: Quadratic | Separable
    is_logarithmic: Mask
    moments: Moments
    batch = 512

    def __call__(self, xi: Array) -> Array:
        values, logarithmic = self.series(xi), self.is_logarithmic
        values[:, logarithmic] = self.scale[logarithmic] * np.exp(values[:, logarithmic])
        return values

    @property
    def work(self) -> float:
        return self.series.work + 2e-8 * len(self.scale)


def log_slopes(derivatives: Derivatives) -> tuple[Mask, Array]:
    """Which responses stand clear of zero, and p = g/r₀ for those; 0 for the others."""
    size = np.abs(derivatives.nominal)
    is_clear = (size > 0) & (np.linalg.norm(derivatives.gradient, axis=1) <= LARGEST_SLOPE * size)
    slopes = np.zeros_like(derivatives.gradient)
    slopes[is_clear] = derivatives.gradient[is_clear] / derivatives.nominal[is_clear, None]
    return is_clear, slopes


def log_linear(derivatives: Derivatives) -> Exponentiated:
    is_clear, slopes = log_slopes(derivatives)
    gradient = np.where(is_clear[:, None], slopes, derivatives.gradient)
    exponent = Separable(
        np.where(is_clear, 0, derivatives.nominal), gradient, np.zeros_like(gradient)
    )
    moments = exponent.moments
    for k in np.flatnonzero(is_clear):
        moments.mean[k], moments.variance[k] = _moments(
            derivatives.nominal[k], slopes[k], 0 * slopes[k]
        )
    return Exponentiated(derivatives.nominal, exponent, is_clear, moments)


def log_quadratic(derivatives: Derivatives) -> Exponentiated:
    is_clear, slopes = log_slopes(derivatives)
    exponent = Quadratic(
        derivatives.nominal.copy(), derivatives.gradient.copy(), derivatives.hessian.copy()
    )
    moments = exponent.moments
    for k in np.flatnonzero(is_clear):
        scale, slope = derivatives.nominal[k], slopes[k]
        curvatures, axes = np.linalg.eigh(derivatives.hessian[k] / scale - np.outer(slope, slope))
        curvatures = np.minimum(curvatures, LARGEST_CURVATURE)
        exponent.nominal[k], exponent.gradient[k] = 0, slope
        exponent.hessian[k] = (axes * curvatures) @ axes.T
        moments.mean[k], moments.variance[k] = _moments(scale, slope @ axes, curvatures)
    return Exponentiated(derivatives.nominal, exponent, is_clear, moments)


def named_log_quadratic(builder: SurrogateBuilder) -> Exponentiated:
    """The same as a control that the user chose, with a warning where it is not what was asked."""
    surrogate = log_quadratic(builder.derivatives)
    builder.warnings += [
        f'Response "{name}" is too near zero for log-quadratic, so its control is quadratic.'
        for name in compress(builder.model.names, ~surrogate.is_logarithmic)
    ]
    return surrogate


def _moments(scale: float, slopes: Array, curvatures: Array) -> tuple[float, float]:
    """Along Q's axes, ln E[exp(k·exponent)] = ½ Σ k²p²/(1 − kq) − ln(1 − kq)."""
    first, second = (
        np.sum((k * slopes) ** 2 / (1 - k * curvatures) - np.log1p(-k * curvatures)) / 2
        for k in (1, 2)
    )
    mean = scale * np.exp(first)
    return mean, mean**2 * np.expm1(second - 2 * first)
