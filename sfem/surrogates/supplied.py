"""A cheap model that the user supplies, and what makes it a better stand-in."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.errors import FailedSample, InputError
from sfem.model import Model, Series
from sfem.surrogates.base import Surrogate


@dataclass(frozen=True)
class Supplied(Surrogate):
    cheap: Model
    batch = 256

    def __call__(self, xi: Array) -> Array:
        try:
            return self.cheap(xi)
        except FailedSample as failure:
            cause = f"in the cheap function, {failure.cause}"
            raise FailedSample(failure.position, cause) from failure

    @property
    def work(self) -> float:
        return self.cheap.work


@dataclass(frozen=True)
class Calibrated(Surrogate):
    """offset + slope·base, plus a correction where there is one."""

    base: Surrogate
    offset: Array  # (responses,)
    slope: Array
    correction: Surrogate | None = None
    batch = Supplied.batch

    def __call__(self, xi: Array) -> Array:
        values = self.offset + self.slope * self.base(xi)
        return values if self.correction is None else values + self.correction(xi)

    @property
    def work(self) -> float:
        return self.base.work + (self.correction.work if self.correction else 0)


def supplied(series: Series) -> Supplied:
    cheap = series.model.cheap_model()
    if cheap is None:
        raise InputError('the control "cheap" needs a BlackBox that was given a cheap function.')
    return Supplied(cheap)


def calibrated(base: Surrogate, cheap: Array, full: Array) -> Calibrated:
    """The least-squares line through (responses, samples) of both, so any scale or sign serves."""
    x, y = (values - values.mean(axis=1, keepdims=True) for values in (cheap, full))
    squares = (x**2).sum(axis=1)
    slope = (x * y).sum(axis=1) / np.where(squares > 0, squares, 1)
    return Calibrated(base, full.mean(axis=1) - slope * cheap.mean(axis=1), slope)
