"""The error bar of any statistic that is, to first order, a sum of independent sample means."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, inner, ratio
from estimators.cautions import caution, doubt_about_interval
from estimators.estimate import Estimate
from estimators.intervals import ErrorShape, error_shape, interval


def linearised(name: str, value: ArrayLike, *influences: Array) -> Estimate:
    """The estimate whose error is that of the sum of these (..., n) arrays' means."""
    shape_with_warnings(name, *influences)
    return with_error_bar(value, *influences)


def with_error_bar(value: ArrayLike, *influences: Array, skewness: ArrayLike = 0.0) -> Estimate:
    """The same without warnings. The error is taken to be as lopsided as `skewness` at least."""
    unit, scaled = _scaled(influences)
    variance = sum(inner(x, x) / (x.shape[-1] * (x.shape[-1] - 1)) for x in scaled)
    error, shape = unit * np.sqrt(variance), error_shape(*scaled)
    skewness = np.where(np.abs(skewness) > np.abs(shape.skewness), skewness, shape.skewness)
    return packed(value, error, *interval(value, error, skewness, shape.degrees_of_freedom))


def shape_with_warnings(name: str, *influences: Array) -> ErrorShape:
    """The shape of that error, with a warning where it puts the interval in doubt."""
    unit, scaled = _scaled(influences)
    shape = error_shape(*scaled)
    doubtful, reason = doubt_about_interval(name, sum(x.shape[-1] for x in scaled), shape)
    caution(doubtful & (unit > 0), reason)
    return shape


def no_lower_than(least: float, estimate: Estimate) -> Estimate:
    """With an interval that stops at a known bound, unless the value itself is below it."""
    low, high = estimate.interval
    low = np.where(estimate.value < least, low, np.maximum(low, least))
    return packed(estimate.value, estimate.standard_error, low, high)


def packed(value: ArrayLike, error: ArrayLike, low: ArrayLike, high: ArrayLike) -> Estimate:
    """Floats for one estimate, and arrays of one shape for many."""
    numbers = np.stack(np.broadcast_arrays(value, error, low, high), dtype=np.float64)
    if np.isnan(numbers).any() or np.isinf(numbers[0]).any():
        raise ValueError("the estimate is too large for floating point: use a larger unit")
    value, error, low, high = numbers.tolist() if numbers.ndim == 1 else numbers
    return Estimate(value, error, (low, high))


def _scaled(influences: Sequence[Array]) -> tuple[Array, list[Array]]:
    """The largest deviation, and all deviations in units of it, so that no power overflows."""
    deviations = [centred(influence) for influence in influences]
    unit = reduce(np.maximum, (np.abs(part).max(axis=-1) for part in deviations))
    return unit, [ratio(part, unit[..., None]) for part in deviations]
