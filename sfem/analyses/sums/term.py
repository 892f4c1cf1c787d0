"""One sample mean, kept as sums over its independent replicates."""

from abc import ABC, abstractmethod

import numpy as np

from sfem.arrays import Array

NUMBERS_AT_ONCE = 2**21


class Term(ABC):
    """Sample i belongs to replicate i mod `replicates`, as Sobol points do."""

    name: str
    work: float  # of one sample, in nominal seconds
    fewest: int  # samples that give an error bar worth the name
    numbers: int  # that one sample takes in memory
    points = 1  # of ξ, in one sample
    solves_each = 0  # in one sample
    replicates = 32
    count = 0
    _sums: Array | float = 0.0

    @abstractmethod
    def _samples(self, start: int, stop: int, at_least: int) -> Array:
        """(..., samples). The deadline may end them after `at_least`."""

    def grow(self, count: int, at_least: int = 0) -> None:
        while self.count < count:
            stop = min(count, self.count + max(NUMBERS_AT_ONCE // self.numbers, 1))
            samples = self._samples(self.count, stop, max(at_least - self.count, 0))
            before, after = self.count % self.replicates, self.count + samples.shape[-1]
            padding = [(0, 0)] * (samples.ndim - 1) + [(before, -after % self.replicates)]
            padded = np.pad(samples, padding)
            rounds = padded.shape[-1] // self.replicates
            self._sums += padded.reshape(*samples.shape[:-1], rounds, self.replicates).sum(axis=-2)
            self.count = after
            if after < stop:
                return

    @property
    def mean(self) -> Array:
        return np.sum(self._sums, axis=-1) / self.count

    @property
    def influences(self) -> Array:
        """(..., replicates), such that the error of `mean` is like that of their own mean."""
        sizes = np.bincount(np.arange(self.count % self.replicates), minlength=self.replicates)
        sizes += self.count // self.replicates
        departures = self._sums - self.mean[..., None] * sizes
        return departures[..., sizes > 0] * np.count_nonzero(sizes) / self.count

    def __str__(self) -> str:
        return f"{self.name} ({self.count * self.points:,})"


def error_variance(influences: Array) -> Array:
    return influences.var(axis=-1, ddof=1) / influences.shape[-1]
