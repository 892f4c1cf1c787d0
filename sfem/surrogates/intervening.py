"""Series that are linear in the intervening variables exp(bᵢξᵢ)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from sfem.arrays import Array
from sfem.model import Series
from sfem.surrogates.base import Moments, Surrogate

LARGEST_POWER = 3  # of a lognormal input
LARGEST_OTHER_RATE = 1


@dataclass(frozen=True)
class Intervening(Surrogate):
    """r₀ + Σ (gᵢ/bᵢ)(exp(bᵢξᵢ) − 1), whose term is gᵢξᵢ where bᵢ = 0."""

    nominal: Array  # (responses,)
    gradient: Array  # (responses, dimension)
    rates: Array

    def __call__(self, xi: Array) -> Array:
        terms = zip(self.gradient, self.rates, strict=True)
        return self.nominal + np.column_stack([(xi * exprel(xi * b)) @ g for g, b in terms])

    @property
    def work(self) -> float:
        return 2e-8 * self.gradient.size

    @property
    def moments(self) -> Moments:
        g, b = self.gradient, self.rates
        return Moments(
            mean=self.nominal + (g * b / 2 * exprel(b**2 / 2)).sum(axis=1),
            variance=(g**2 * np.exp(b**2) * exprel(b**2)).sum(axis=1),
        )


def direct_or_reciprocal(series: Series) -> Intervening:
    """Type 1: each term is the exponential that grows where the response's size does.

    That is the direct variable where the response grows with a property and the reciprocal one
    where it falls, once each mode is oriented so that its gradient has the sign of that trend.
    """
    growth = np.sign(series.gradient) * np.where(series.nominal < 0, -1, 1)[:, None]
    return Intervening(series.nominal, series.gradient, growth * _amplitudes(series))


def matching_curvature(series: Series) -> Intervening:
    """Type 2: bᵢ = Hᵢᵢ/gᵢ, within bounds, so that the series has the Hessian's diagonal."""
    gradient, amplitudes = series.gradient, _amplitudes(series)
    rates = np.broadcast_to(amplitudes, gradient.shape).copy()
    np.divide(series.hessian_diagonal, gradient, out=rates, where=gradient != 0)
    bounds = np.where(amplitudes > 0, LARGEST_POWER * amplitudes, LARGEST_OTHER_RATE)
    return Intervening(series.nominal, gradient, np.clip(rates, -bounds, bounds))


def _amplitudes(series: Series) -> Array:
    return series.model.inputs.log_amplitudes(series.model.volumes())
