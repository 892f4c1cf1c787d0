"""Estimators of a response's mean and variance, with an optional control variate."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array
from estimators.cautions import warn_of_weaknesses
from estimators.control import Control
from estimators.estimate import Estimate
from estimators.intervals import interval
from estimators.linearised import packed
from estimators.requirements import require_enough, require_groups
from estimators.samples import Samples, standardise
from estimators.splitting import combine_groups
from estimators.statistics import Mean, Statistic, Variance


def mean(
    values: ArrayLike,
    control: Control | None = None,
    groups: int = 3,
    weight: ArrayLike = "optimal",
) -> Estimate:
    """Estimate the mean of a response from independent samples of it.

    Args:
        values: shape (..., n). Leading axes broadcast with the control's and the weight's.
        control: a control variate. Without one this is plain Monte Carlo.
        groups: 3 or more for splitting, which keeps the estimate unbiased; 1 for the classical
            control variate, which a fitted weight biases by O(1/n).
        weight: "optimal" to fit it, or a fixed number, which needs no splitting and gets none.

    Raises:
        ValueError: for numbers that are not finite, too few samples or mismatched shapes.

    Warns:
        EstimateWarning: where the samples are too few or too degenerate for the usual formulas.
    """
    return _estimate(Mean(), values, control, groups, weight)


def variance(
    values: ArrayLike,
    control: Control | None = None,
    groups: int = 3,
    weight: ArrayLike = "optimal",
) -> Estimate:
    """Estimate the variance of a response. The arguments are those of `mean`.

    The weight multiplies the control's variance, so a control that is half the response has
    the best weight 4. An estimate below zero is returned as it is, with a warning: raising it
    to zero would bias it.
    """
    return _estimate(Variance(), values, control, groups, weight)


def _estimate(
    statistic: Statistic, values: ArrayLike, control: Control | None, groups: int, weight: ArrayLike
) -> Estimate:
    if control is not None:
        require_groups(groups)
    samples = standardise(statistic, values, control, weight)
    groups = groups if samples.weight is None else 1
    _require_enough(statistic, samples, groups)

    combined = combine_groups(statistic, samples, groups)
    plug_in = np.maximum(combined.plug_in_error_variance, 0.0)
    error = np.sqrt(np.where(combined.error_variance > 0, combined.error_variance, plug_in))
    # An unbiased error variance can be barely positive by chance, and the interval must not be.
    low, high = interval(
        combined.value,
        np.maximum(error, np.sqrt(plug_in)),
        combined.shape.skewness,
        combined.shape.degrees_of_freedom,
    )
    if statistic.power == 2:
        low = np.where(combined.value < 0, low, np.maximum(low, 0.0))
    estimate = _in_given_units(statistic, samples, combined.value, error, low, high)
    warn_of_weaknesses(statistic, samples, combined)
    return estimate


def _require_enough(statistic: Statistic, samples: Samples, groups: int) -> None:
    needed = groups * statistic.fewest_samples
    # A weight fitted to two samples and applied to the same two would leave no residual.
    shared = max(needed, 3) if samples.weight is None else needed
    require_enough("values", samples.response, shared, statistic.name, groups)
    if samples.extra is not None:
        require_enough("control.extra", samples.extra, needed, statistic.name, groups)


def _in_given_units(statistic: Statistic, samples: Samples, *standardised: Array) -> Estimate:
    """Undo the scaling of a value, its standard error and the two ends of its interval."""
    numbers = np.stack(np.broadcast_arrays(*standardised))
    with np.errstate(over="ignore"):
        numbers *= samples.unit
        if statistic.power == 2:
            numbers *= samples.unit
        else:
            numbers[[0, 2, 3]] += samples.origin
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"the {statistic.name} is too large for floating point: use a larger unit for values"
        )
    return packed(*numbers)
