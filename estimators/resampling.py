"""The bootstrap: an error bar for any smooth statistic."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, Counts, ratio
from estimators.estimate import Estimate
from estimators.intervals import interval
from estimators.linearised import packed, shape_with_warnings
from estimators.requirements import enough_samples, finite_numbers, require_count, require_generator

MOST_JACKKNIFE_GROUPS = 200


def bootstrap(
    generator: "np.random.Generator",
    values: ArrayLike,
    statistic: Callable[[Array], ArrayLike],
    resamples: int = 1000,
) -> Estimate:
    """Estimate a statistic, with the error that it shows when the samples are drawn again.

    It is not valid for a largest or smallest value, or for correlated samples.

    Args:
        values: shape (..., n). All rows are resampled together, so pairs stay pairs.
        statistic: from such an array to a number, or to an array of numbers.
    """
    require_generator(generator)
    require_count("resamples", resamples, 100)
    x = enough_samples("values", values, 3, "bootstrap")
    n = x.shape[-1]
    value = finite_numbers("statistic(values)", statistic(x.copy()))

    def on(indices: Counts) -> Array:
        result = finite_numbers("statistic(a resample)", statistic(x[..., indices]))
        if result.shape != value.shape:
            raise ValueError(f"statistic gave shape {value.shape}, and then {result.shape}")
        return result

    again = np.stack([on(generator.integers(0, n, size=(n,))) for _ in range(resamples)], axis=-1)
    groups = generator.permutation(n) % MOST_JACKKNIFE_GROUPS
    left_out = [on(np.flatnonzero(groups != group)) for group in range(groups.max() + 1)]
    shape = shape_with_warnings("statistic", -np.stack(left_out, axis=-1))

    # Resampling shrinks the spread of a mean by this factor.
    deviations = (again - value[..., None]) * np.sqrt(n / (n - 1))
    unit = np.abs(deviations).max(axis=-1)
    error = unit * ratio(deviations, unit[..., None]).std(axis=-1, ddof=1)
    low, high = interval(value, error, shape.skewness, shape.degrees_of_freedom)
    # The jackknife is blind to the lopsidedness of a statistic that moves in steps.
    below, above = np.quantile(deviations, [0.025, 0.975], axis=-1)
    return packed(value, error, np.minimum(low, value + below), np.maximum(high, value + above))
