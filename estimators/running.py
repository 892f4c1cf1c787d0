"""Moments of more samples than fit in memory, or of samples drawn in different places."""

from dataclasses import dataclass
from math import comb
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, ratio
from estimators.cautions import caution, doubt_about_interval
from estimators.estimate import Estimate
from estimators.intervals import interval, shape_of_sums
from estimators.linearised import no_lower_than, packed
from estimators.requirements import enough_samples

# The shape of a variance's error is in the fourth powers of the squared deviations.
POWERS = 8


@dataclass(frozen=True, eq=False)
class RunningMoments:
    """The power sums from which `mean` and `variance` follow, in a fixed amount of memory.

    Make one by `RunningMoments.of(values)`. Those of independent samples merge by `+` or `sum`.
    """

    count: int
    _centre: Array
    _lowest: Array
    _highest: Array
    _sums: Array  # (POWERS + 1, ...), of the powers of the deviations, in units of the range

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        """Summarise samples of shape (..., n), for any n from 1 up."""
        x = enough_samples("values", values, 1, "summary")
        lowest, highest, deviations = x.min(axis=-1), x.max(axis=-1), centred(x)
        scaled, term, sums = ratio(deviations, (highest - lowest)[..., None]), np.ones_like(x), []
        for _ in range(POWERS + 1):
            sums.append(term.sum(axis=-1))
            term *= scaled
        return cls(x.shape[-1], x[..., 0] - deviations[..., 0], lowest, highest, np.array(sums))

    def __add__(self, other: "RunningMoments") -> "RunningMoments":
        if not isinstance(other, RunningMoments):
            return NotImplemented
        if self._centre.shape != other._centre.shape:
            raise ValueError(
                "the shapes before the sample axis differ: "
                f"{self._centre.shape} and {other._centre.shape}"
            )
        count = self.count + other.count
        centre = self._centre + (other._centre - self._centre) * (other.count / count)
        lowest = np.minimum(self._lowest, other._lowest)
        highest = np.maximum(self._highest, other._highest)
        first, second = (part._sums_about(centre, highest - lowest) for part in (self, other))
        return RunningMoments(count, centre, lowest, highest, first + second)

    def __radd__(self, zero: int) -> Self:
        return self if zero == 0 else NotImplemented

    def __repr__(self) -> str:
        return f"<RunningMoments of {self.count} samples>"

    @property
    def mean(self) -> Estimate:
        n, unit = self._enough("mean", 2), self._highest - self._lowest
        error = unit * np.sqrt(self._sums[2] / (n * (n - 1)))
        largest = ratio(self._reach, unit)
        return self._estimate("mean", self._centre, error, self._sums, largest)

    @property
    def variance(self) -> Estimate:
        """The sample variance. Its standard error uses plug-in moments."""
        n, unit = self._enough("variance", 4), self._highest - self._lowest
        second = self._sums[2] / n
        squares = _shifted(self._sums[::2], -second)
        error = np.sqrt((np.maximum(squares[2], 0) / n + 2 * second**2 / (n - 1)) / n)
        largest = ratio(self._reach, unit) ** 2 - second
        value = unit**2 * second * (n / (n - 1))
        estimate = self._estimate("variance", value, unit**2 * error, squares, largest)
        return no_lower_than(0.0, estimate)

    @property
    def _reach(self) -> Array:
        return np.maximum(self._highest - self._centre, self._centre - self._lowest)

    def _enough(self, name: str, needed: int) -> int:
        if self.count < needed:
            raise ValueError(
                f"too few samples: the {name} needs at least {needed}, but there are {self.count}"
            )
        return self.count

    def _sums_about(self, centre: Array, unit: Array) -> Array:
        scale = ratio(self._highest - self._lowest, unit)
        rescaled = np.array([total * scale**power for power, total in enumerate(self._sums)])
        return _shifted(rescaled, ratio(self._centre - centre, unit))

    def _estimate(
        self, name: str, value: Array, error: Array, sums: Array, largest: Array
    ) -> Estimate:
        # Samples of two values have equal squares, whose sums here are rounding alone.
        second, third, fourth = np.where(sums[2] > 1e-6 * self._sums[4], sums[2:5], 0.0)
        shape = shape_of_sums([(self.count, second, third, fourth, largest**2)])
        doubtful, reason = doubt_about_interval(name, self.count, shape)
        caution(doubtful & (error > 0), reason)
        ends = interval(value, error, shape.skewness, shape.degrees_of_freedom)
        return packed(value, error, *ends)


def _shifted(sums: Array, shift: Array) -> Array:
    """Returns Σ(x + shift)ᵖ from Σxᵖ, for each p, by the binomial theorem."""
    return np.array(
        [
            sum(comb(power, k) * sums[k] * shift ** (power - k) for k in range(power + 1))
            for power in range(len(sums))
        ]
    )
