"""Skewed and bounded distributions, given by their moments as engineers give them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.checks import bad_value, check_parameters, finite, not_negative, positive
from sfem.inputs.marginals.base import Distribution, SlowDistribution, from_each_tail

# Beyond these, quantiles lose their digits or underflow.
LEAST_COV, MOST_COV = 1e-4, 10.0


@dataclass(frozen=True)
class Beta(SlowDistribution):
    """A beta distribution between `low` and `high`."""

    mean: float
    sd: float
    low: float
    high: float

    def __post_init__(self) -> None:
        check_parameters(self, mean=finite, low=finite, high=finite, sd=not_negative)
        if self.low >= self.high:
            raise bad_value(self, "high", self.high, f"above low = {self.low}")
        if not self.low < self.mean < self.high:
            raise bad_value(self, "mean", self.mean, f"between {self.low} and {self.high}")
        widest = math.sqrt((self.mean - self.low) * (self.high - self.mean))
        if self.sd >= widest:
            raise bad_value(self, "sd", self.sd, f"below {widest:.6g} for this mean and range")

    def from_normal(self, z: Array) -> Array:
        from scipy.special import betainccinv, betaincinv

        if self.sd == 0:
            return np.full(np.shape(z), self.mean)
        below, above, width = self.mean - self.low, self.high - self.mean, self.high - self.low
        total = below * above / self.sd**2 - 1
        a, b = total * below / width, total * above / width
        shares = from_each_tail(z, lambda p: betaincinv(a, b, p), lambda p: betainccinv(a, b, p))
        return self.low + width * shares


@dataclass(frozen=True)
class Gamma(SlowDistribution):
    """A gamma distribution, of shape 1/cov² and scale mean·cov²."""

    mean: float
    cov: float

    def __post_init__(self) -> None:
        _check_mean_and_cov(self)

    def from_normal(self, z: Array) -> Array:
        from scipy.special import gammainccinv, gammaincinv

        if self.cov == 0:
            return np.full(np.shape(z), self.mean)
        shape = self.cov**-2
        unit = from_each_tail(z, lambda p: gammaincinv(shape, p), lambda p: gammainccinv(shape, p))
        return self.mean / shape * unit

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        return means / self.mean, 0.0


@dataclass(frozen=True)
class Gumbel(Distribution):
    """Gumbel's distribution of largest values: mean − (sd·√6/π)(γ + ln(−ln Φ(z)))."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_parameters(self, mean=finite, sd=not_negative)

    def from_normal(self, z: Array) -> Array:
        from scipy.special import log_ndtr

        scale = self.sd * math.sqrt(6) / math.pi
        return self.mean - scale * (np.euler_gamma + np.log(-log_ndtr(z)))

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        return 1.0, means - self.mean


@dataclass(frozen=True)
class Weibull(Distribution):
    """Weibull's distribution from 0: scale·(−ln Φ(−z))^(1/shape)."""

    mean: float
    cov: float

    def __post_init__(self) -> None:
        _check_mean_and_cov(self)

    def from_normal(self, z: Array) -> Array:
        from scipy.special import log_ndtr

        return self.mean / math.gamma(1 + self._power) * (-log_ndtr(-z)) ** self._power

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        return means / self.mean, 0.0

    @cached_property
    def _power(self) -> float:
        """The exponent 1/shape, at which Γ(1 + 2/shape) = (1 + cov²) Γ(1 + 1/shape)²."""
        from scipy.optimize import brentq

        def excess(power: float) -> float:
            return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(self.cov**2)

        return brentq(excess, 0, 10, xtol=1e-15) if self.cov else 0.0


def _check_mean_and_cov(law: Gamma | Weibull) -> None:
    check_parameters(law, mean=positive, cov=not_negative)
    if law.cov and not LEAST_COV <= law.cov <= MOST_COV:
        raise bad_value(law, "cov", law.cov, f"0, or from {LEAST_COV:g} to {MOST_COV:g}")
