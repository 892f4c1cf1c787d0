"""The error bar of any statistic that is, to first order, a sum of independent sample means."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, inner
from estimators.cautions import caution, doubt_about_interval
from estimators.estimate import Estimate
from estimators.intervals import error_shape, interval


def linearised(name: str, value: ArrayLike, *influences: Array) -> Estimate:
    """The estimate whose error is that of the sum of these (..., n) arrays' means."""
    deviations = [centred(influence) for influence in influences]
    size = reduce(np.maximum, (np.abs(part).max(axis=-1) for part in deviations))
    unit = np.where(size > 0, size, 1.0)
    scaled = [part / unit[..., None] for part in deviations]
    counts = [part.shape[-1] for part in scaled]
    variance = sum(inner(x, x) / (n * (n - 1)) for x, n in zip(scaled, counts, strict=True))
    error, shape = unit * np.sqrt(variance), error_shape(*scaled)
    doubtful, reason = doubt_about_interval(name, sum(counts), shape)
    caution(doubtful & (size > 0), reason)
    return packed(value, error, *interval(value, error, shape.skewness, shape.degrees_of_freedom))


def packed(value: ArrayLike, error: ArrayLike, low: ArrayLike, high: ArrayLike) -> Estimate:
    """Floats for one estimate, and arrays of one shape for many."""
    numbers = np.stack(np.broadcast_arrays(value, error, low, high), dtype=np.float64)
    if np.isnan(numbers).any() or np.isinf(numbers[0]).any():
        raise ValueError("the estimate is too large for floating point: use a larger unit")
    value, error, low, high = numbers.tolist() if numbers.ndim == 1 else numbers
    return Estimate(value, error, (low, high))
