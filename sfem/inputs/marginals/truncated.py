"""Any distribution, cut off at one end or both."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.checks import bad_value
from sfem.inputs.distributions import as_distribution
from sfem.inputs.marginals.base import Distribution, SlowDistribution, to_normal

LEAST_CHANCE = 1e-9


@dataclass(frozen=True)
class Truncated(SlowDistribution):
    """A distribution conditioned to lie between `low` and `high`. This moves its mean and sd."""

    distribution: Distribution
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        object.__setattr__(self, "distribution", as_distribution(self.distribution))
        for name in ("low", "high"):
            bound = getattr(self, name)
            if not isinstance(bound, Real) or isinstance(bound, bool) or math.isnan(bound):
                raise bad_value(self, name, bound, "a number")
            object.__setattr__(self, name, float(bound))
        if self.low >= self.high:
            raise bad_value(self, "high", self.high, f"above low = {self.low}")
        below, _ = self._chances
        if below[1] - below[0] < LEAST_CHANCE:
            raise InputError(
                f"Truncated: {self.distribution} has a chance under {LEAST_CHANCE:g} of lying "
                f"between {self.low:g} and {self.high:g}. Check the bounds and their units."
            )

    def from_normal(self, z: Array) -> Array:
        from scipy.special import ndtr, ndtri

        # Each tail is measured from its own end, where its chance keeps its digits.
        towards_low, towards_high = ndtr(-z), ndtr(z)
        below, above = (low * towards_low + high * towards_high for low, high in self._chances)
        uncut = np.copysign(ndtri(np.minimum(below, above)), below - above)
        return np.clip(self.distribution.from_normal(uncut), self.low, self.high)

    @cached_property
    def _chances(self) -> tuple[Array, Array]:
        """The probabilities of a value below each bound, and of one above it."""
        from scipy.special import ndtr

        bounds = to_normal(self.distribution.from_normal, np.array([self.low, self.high]))
        return ndtr(bounds), ndtr(-bounds)
