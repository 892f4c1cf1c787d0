"""The base class of distributions, each a rising function of one standard normal variable."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.marginals.nataf import LARGEST_NORMAL, inverse_correlation_map
from sfem.inputs.marginals.quantile_table import QuantileTable

BISECTIONS = 60


class Distribution(ABC):
    """A continuous distribution. A new one needs only `from_normal`."""

    @abstractmethod
    def from_normal(self, z: Array) -> Array:
        """The quantile at Φ(z), as a new array of z's shape."""

    def on_cells(self, z: Array) -> Array:
        """Evaluates `from_normal` for a field, whose thousands of cells may need a faster way."""
        return self.from_normal(z)

    def slopes(self) -> tuple[float, float]:
        """The first and second derivative of `from_normal` at z = 0."""
        first, second = differences(self.from_normal, np.zeros(()))
        return float(first), float(second)

    def moved_to(self, means: Array) -> tuple[Array | float, Array | float]:
        """The factor and the shift that give the values these means, and the same cov or sd."""
        raise InputError(
            f"a mean that changes with position would change the shape or the bounds of {self}. "
            "Use Normal, LogNormal, Gamma, Gumbel or Weibull, or a field for each layer."
        )

    @property
    def log_sd(self) -> float | None:
        """The standard deviation of the logarithm, if the distribution is lognormal."""
        return None

    @property
    def is_random(self) -> bool:
        low, high = self.from_normal(np.array([-3.0, 3.0]))
        return bool(low != high)

    def gaussian_correlation(self, rho: Array) -> Array:
        """The correlation of two standard normals whose values have the correlation `rho`."""
        return self._nataf(rho)

    @cached_property
    def _nataf(self) -> Callable[[Array], Array]:
        if not self.is_random:
            return np.asarray
        return inverse_correlation_map(self.from_normal, repr(self))


class SlowDistribution(Distribution):
    """A distribution whose quantiles need iteration, so that a field takes them from a table."""

    def on_cells(self, z: Array) -> Array:
        return self._table(z)

    @cached_property
    def _table(self) -> QuantileTable:
        return QuantileTable(self.from_normal)


def differences(function: Callable[[Array], Array], z: Array) -> tuple[Array, Array]:
    """The first and second derivative at z, to the fourth order in the step."""
    step = 0.01
    values = function(z[..., None] + step * np.arange(-2.0, 3.0))
    values = values - values[..., 2:3]
    first = values @ [1, -8, 0, 8, -1] / (12 * step)
    return first, values @ [-1, 16, -30, 16, -1] / (12 * step**2)


def to_normal(from_normal: Callable[[Array], Array], values: Array) -> Array:
    """The z that gives each value; infinite for one that is out of reach."""
    z, step = np.zeros(len(values)), LARGEST_NORMAL
    for _ in range(BISECTIONS):
        step /= 2
        z += np.where(from_normal(z) < values, step, -step)
    lowest, highest = from_normal(np.array([-LARGEST_NORMAL, LARGEST_NORMAL]))
    return np.where(values <= lowest, -np.inf, np.where(values >= highest, np.inf, z))


def from_each_tail(
    z: Array, lower: Callable[[Array], Array], upper: Callable[[Array], Array]
) -> Array:
    """Returns the quantiles at Φ(z) from the nearer tail, as Φ(z) rounds to 1 in the upper one."""
    from scipy.special import ndtr

    z = np.asarray(z)
    values, is_upper = np.empty_like(z, dtype=float), z > 0
    values[is_upper] = upper(ndtr(-z[is_upper]))
    values[~is_upper] = lower(ndtr(z[~is_upper]))
    return values
