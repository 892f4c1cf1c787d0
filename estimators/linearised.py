"""The delta method: error bars of statistics that are, to first order, sums of sample means."""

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
    """Adds the delta method's error bar, with no warnings. `skewness` is the least to assume."""
    unit, scaled = _scaled(influences)
    variance = sum(inner(x, x) / (x.shape[-1] * (x.shape[-1] - 1)) for x in scaled)
    error, shape = unit * np.sqrt(variance), error_shape(*scaled)
    skewness = np.where(np.abs(skewness) > np.abs(shape.skewness), skewness, shape.skewness)
    return packed(value, error, *interval(value, error, skewness, shape.degrees_of_freedom))


def shape_with_warnings(name: str, *influences: Array) -> ErrorShape:
    """Returns the shape of the error, and warns where it puts the interval in doubt."""
    unit, scaled = _scaled(influences)
    shape = error_shape(*scaled)
    doubtful, reason = doubt_about_interval(name, sum(x.shape[-1] for x in scaled), shape)
    caution(doubtful & (unit > 0), reason)
    return shape


def no_lower_than(least: float, estimate: Estimate) -> Estimate:
    """Clips an estimate's interval at a known bound, unless the value itself is below it."""
    low, high = estimate.interval
    low = np.where(estimate.value < least, low, np.maximum(low, least))
    return packed(estimate.value, estimate.standard_error, low, high)


def packed(value: ArrayLike, error: ArrayLike, low: ArrayLike, high: ArrayLike) -> Estimate:
    """Builds an `Estimate`: of floats for one value, and of arrays of one shape for many."""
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
