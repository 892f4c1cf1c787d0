"""Series that are linear in the intervening variables exp(bᵢξᵢ)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from sfem.core.arrays import Array
from sfem.core.model import Moments
from sfem.models.capabilities import Derivatives

LARGEST_POWER = 3  # of a lognormal input
LARGEST_OTHER_RATE = 1


@dataclass(frozen=True)
class Intervening:
    """r₀ + Σ (gᵢ/bᵢ)(exp(bᵢξᵢ) − 1), whose term is gᵢξᵢ where bᵢ = 0."""

    nominal: Array  # (responses,)
    gradient: Array  # (responses, dimension)
    rates: Array
    batch = 512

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


def direct_or_reciprocal(derivatives: Derivatives) -> Intervening:
    """Type 1: each term is the exponential that grows where the response's size does.

    That is the direct variable where the response grows with a property and the reciprocal one
    where it falls, once each mode is oriented so that its gradient has the sign of that trend.
    """
    growth = np.sign(derivatives.gradient) * np.where(derivatives.nominal < 0, -1, 1)[:, None]
    return Intervening(derivatives.nominal, derivatives.gradient, growth * _amplitudes(derivatives))


def matching_curvature(derivatives: Derivatives) -> Intervening:
    """Type 2: bᵢ = Hᵢᵢ/gᵢ, within bounds, so that the series has the Hessian's diagonal."""
    gradient, amplitudes = derivatives.gradient, _amplitudes(derivatives)
    rates = np.broadcast_to(amplitudes, gradient.shape).copy()
    np.divide(derivatives.hessian_diagonal, gradient, out=rates, where=gradient != 0)
    bounds = np.where(amplitudes > 0, LARGEST_POWER * amplitudes, LARGEST_OTHER_RATE)
    return Intervening(derivatives.nominal, gradient, np.clip(rates, -bounds, bounds))


def _amplitudes(derivatives: Derivatives) -> Array:
    return derivatives.model.inputs.log_amplitudes(derivatives.model.volumes())
