"""A surrogate on the least-squares line from its own values to those of some full solves."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import KnownMoments, Model, Moments
from sfem.surrogates.builder import Fit, Training


@dataclass(frozen=True)
class Calibrated:
    """offset + slope·(some columns of `base`), plus a correction where there is one."""

    base: Model
    columns: slice
    offset: Array
    slope: Array
    correction: Model | None = None

    def __call__(self, xi: Array) -> Array:
        values = self.offset + self.slope * self.base(xi)[:, self.columns]
        return values if self.correction is None else values + self.correction(xi)

    @property
    def batch(self) -> int:
        return self.base.batch

    @property
    def work(self) -> float:
        return self.base.work + (self.correction.work if self.correction else 0)


class CalibratedWithMoments(Calibrated):
    @property
    def moments(self) -> Moments:
        assert isinstance(self.base, KnownMoments)
        mean, variance = self.base.moments.mean, self.base.moments.variance
        return Moments(
            self.offset + self.slope * mean[self.columns], self.slope**2 * variance[self.columns]
        )


def line_fit(base: Model, values: Array, training: Training) -> Fit:
    """`values` are the surrogate's own at the training points."""
    weights = np.sqrt(training.weights)
    x, y = (v - np.average(v, 1, weights, keepdims=True) for v in (values, training.values))
    squares = x**2 @ weights
    slope = x * y @ weights / np.where(squares > 0, squares, 1)
    offset = np.average(training.values - slope[:, None] * values, 1, weights)
    kind = CalibratedWithMoments if isinstance(base, KnownMoments) else Calibrated
    line = kind(base, training.columns, offset, slope)
    return Fit(line, offset[:, None] + slope[:, None] * values)
