"""The normal, lognormal and uniform distributions, and those of `scipy.stats`."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.checks import bad_value, check_parameters, finite, not_negative, positive, shown
from sfem.inputs.marginals.base import Distribution, SlowDistribution, from_each_tail
from sfem.inputs.marginals.nataf import LARGEST_NORMAL

__all__ = ["Distribution", "LogNormal", "Normal", "SciPyDistribution", "Uniform", "as_distribution"]


@dataclass(frozen=True)
class Normal(Distribution):
    """The normal distribution: mean + sd·z."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        check_parameters(self, mean=finite, sd=not_negative)

    def from_normal(self, z: Array) -> Array:
        values = np.multiply(z, self.sd, out=np.empty_like(z, dtype=float))
        values += self.mean
        return values

    def slopes(self) -> tuple[float, float]:
        return self.sd, 0.0

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        return 1.0, means - self.mean

    def gaussian_correlation(self, rho: Array) -> Array:
        return rho


@dataclass(frozen=True)
class LogNormal(Distribution):
    """The lognormal median·exp(σz), σ² = ln(1 + cov²). `mean` and `cov` are the value's own."""

    mean: float
    cov: float

    def __post_init__(self) -> None:
        check_parameters(self, mean=positive, cov=not_negative)
        if math.isinf(self.cov * self.cov):
            raise bad_value(self, "cov", self.cov, "small enough to be squared")

    @property
    def log_sd(self) -> float:
        return math.sqrt(math.log1p(self.cov**2))

    @property
    def median(self) -> float:
        return self.mean / math.hypot(1, self.cov)

    def from_normal(self, z: Array) -> Array:
        values = np.multiply(z, self.log_sd, out=np.empty_like(z, dtype=float))
        np.exp(values, out=values)
        values *= self.median
        return values

    def slopes(self) -> tuple[float, float]:
        return self.median * self.log_sd, self.median * self.log_sd**2

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        return means / self.mean, 0.0

    def gaussian_correlation(self, rho: Array) -> Array:
        if self.log_sd == 0:
            return rho
        return np.log1p(self.cov**2 * rho) / math.log1p(self.cov**2)


@dataclass(frozen=True)
class Uniform(Distribution):
    """The uniform distribution: low + (high − low)·Φ(z)."""

    low: float
    high: float

    def __post_init__(self) -> None:
        check_parameters(self, low=finite, high=finite)
        if self.low >= self.high:
            raise bad_value(self, "high", self.high, f"above low = {self.low}")

    def from_normal(self, z: Array) -> Array:
        from scipy.special import ndtr

        values = ndtr(z, out=np.empty_like(z, dtype=float))
        values *= self.high - self.low
        values += self.low
        return values

    def slopes(self) -> tuple[float, float]:
        return (self.high - self.low) / math.sqrt(2 * math.pi), 0.0

    def gaussian_correlation(self, rho: Array) -> Array:
        return 2 * np.sin(np.pi / 6 * rho)


@dataclass(frozen=True, repr=False)
class SciPyDistribution(SlowDistribution):
    """A frozen continuous distribution of `scipy.stats`."""

    frozen: Any

    def __post_init__(self) -> None:
        try:
            with np.errstate(all="ignore"):
                median = self.frozen.median()
        except (TypeError, ValueError):
            median = math.nan
        if np.ndim(median) != 0:
            raise InputError(f"{self!r}: each parameter must be one number, not an array.")
        if not np.isfinite(median):
            raise InputError(f"{self!r}: these parameters are not valid for this distribution.")

    def __repr__(self) -> str:
        arguments = [shown(value) for value in self.frozen.args]
        arguments += [f"{name}={shown(value)}" for name, value in self.frozen.kwds.items()]
        return f"scipy.stats.{self.frozen.dist.name}({', '.join(arguments)})"

    def from_normal(self, z: Array) -> Array:
        values = self._quantiles(np.asarray(z))
        if (lost := np.isinf(values)).any():
            values[lost] = self._quantiles(np.sign(np.asarray(z)[lost]) * LARGEST_NORMAL)
        return values

    def _quantiles(self, z: Array) -> Array:
        return from_each_tail(z, self.frozen.ppf, self.frozen.isf)

    @property
    def log_sd(self) -> float | None:
        if self.frozen.dist.name != "lognorm" or self.frozen.support()[0] != 0:
            return None
        median, one_above = self.from_normal(np.array([0.0, 1.0]))
        return math.log(one_above / median)


def as_distribution(candidate: object) -> Distribution:
    """Returns a `Distribution` as it is, or wraps a frozen continuous one of `scipy.stats`."""
    if isinstance(candidate, Distribution):
        return candidate
    from scipy.stats import rv_continuous, rv_discrete

    family: Any = getattr(candidate, "dist", candidate)
    name = f"scipy.stats.{getattr(family, 'name', '')}"
    if isinstance(family, rv_discrete):
        raise InputError(f"{name} is discrete; an input must be continuous.")
    if not isinstance(family, rv_continuous):
        raise InputError(
            f"{shown(candidate)} is not a distribution. Use one such as Normal or LogNormal, "
            "or a frozen continuous scipy.stats distribution, such as scipy.stats.gamma(2)."
        )
    if family is candidate:
        raise InputError(f"{name} is not frozen. Call it with its parameters: {name}(...).")
    return SciPyDistribution(candidate)
