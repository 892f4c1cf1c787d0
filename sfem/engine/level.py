"""One sample mean of a telescoping sum, and the error of several such means added up."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimators import Estimate
from estimators.intervals import error_shape, interval
from sfem.core.arrays import Array

NORMAL_QUANTILE = 1.96
FULL_REPLICATES, CHEAP_REPLICATES = 64, 32
NUMBERS_AT_ONCE, MOST_CHEAP_POINTS = 2**22, 2**27


class Level(ABC):
    """The mean of an array of any shape, kept as sums over independent replicates.

    Sample i belongs to replicate i mod `replicates`, as Sobol points do.
    """

    name: str
    work: float  # of one sample, in nominal seconds
    fewest: int  # the samples to take before the first look
    least = 8  # those without which there is no estimate, whatever the deadline
    numbers = 16  # that one sample takes in memory
    points = 1  # of ξ, in one sample
    solves_each = 0  # in one sample
    replicates = CHEAP_REPLICATES
    is_sobol = True  # and so at its most even in powers of two
    is_quick = True  # unless it makes full solves
    is_optional = False  # it gets samples only once its variance calls for them
    inherited = 0  # samples that a run folder holds, which cost nothing
    most = MOST_CHEAP_POINTS  # for a cheap level
    count = 0
    sums: Array | float = 0.0

    @abstractmethod
    def grow(self, count: int, at_least: int = 0) -> None:
        """To `count` samples, unless the deadline comes first and there are `at_least`."""

    @property
    def doubles(self) -> bool:
        """Whether it grows only by doubling."""
        return self.is_sobol and self.is_quick and not self.solves_each

    @property
    def mean(self) -> Array:
        return np.sum(self.sums, axis=-1) / self.count

    @property
    def influences(self) -> Array:
        """(..., replicates), such that the error of `mean` is like that of their own mean."""
        sizes = np.bincount(np.arange(self.count % self.replicates), minlength=self.replicates)
        sizes += self.count // self.replicates
        departures = self.sums - self.mean[..., None] * sizes
        return departures[..., sizes > 0] * np.count_nonzero(sizes) / self.count

    def __str__(self) -> str:
        return f"{self.name} ({self.count * self.points:,})"


class SampledLevel(Level):
    """A level that gets each sample's values, where others get only sums from the ranks."""

    @abstractmethod
    def samples(self, start: int, stop: int, at_least: int) -> Array:
        """(..., samples). The deadline may end them after `at_least`."""

    def grow(self, count: int, at_least: int = 0) -> None:
        at_once = 1 << max(NUMBERS_AT_ONCE // self.numbers, 1).bit_length() - 1
        while self.count < count:
            stop = min(count, self.count + at_once)
            self.add(self.samples(self.count, stop, max(at_least - self.count, 0)))
            if self.count < stop:
                return

    def add(self, samples: Array) -> None:
        before, after = self.count % self.replicates, self.count + samples.shape[-1]
        padding = [(0, 0)] * (samples.ndim - 1) + [(before, -after % self.replicates)]
        padded = np.pad(samples, padding)
        shape = (*samples.shape[:-1], padded.shape[-1] // self.replicates, self.replicates)
        self.sums, self.count = self.sums + padded.reshape(shape).sum(axis=-2), after


@dataclass(frozen=True)
class Errors:
    """The error of a sum of independent means, with its 95% interval about zero."""

    variances: Array  # (means, ...)
    standard: Array
    low: Array
    high: Array
    largest_share: Array  # of the variance, carried by one replicate

    @classmethod
    def of(cls, influences: Sequence[Array], further: Array | float = 0.0) -> "Errors":
        """`further` is a variance that no replicate shows, such as that of rounding."""
        variances = np.array([error_variance(each) for each in influences])
        standard = np.sqrt(variances.sum(axis=0) + further)
        unit = np.where(standard > 0, standard, 1)[..., None]
        shape = error_shape(*(each / unit for each in influences))
        low, high = interval(0.0, standard, shape.skewness, shape.degrees_of_freedom)
        return cls(variances, standard, low, high, shape.largest_share)

    def about(self, values: Array, unit: Array | float = 1.0) -> list[Estimate]:
        """The estimates, where the errors are measured in `unit`."""
        rows = np.array(
            [values, unit * self.standard, values + unit * self.low, values + unit * self.high]
        )
        return [Estimate(value, error, (low, high)) for value, error, low, high in rows.T.tolist()]


def error_variance(influences: Array) -> Array:
    return influences.var(axis=-1, ddof=1) / influences.shape[-1]


def milestones(stop: int) -> list[int]:
    """The counts below `stop` at which a history looks: 16, 24, 32, 48, 64 and so on."""
    counts = (factor << power for power in range(3, stop.bit_length()) for factor in (2, 3))
    return [count for count in counts if count < stop]
