"""Both moments from independent replicates of a design, whose own samples are not independent."""

import numpy as np

from estimators.arrays import Array, centred
from estimators.estimate import Estimate
from estimators.linearised import no_lower_than, shape_with_warnings, with_error_bar


def replicated_moments(values: Array, replicates: int) -> tuple[Estimate, Estimate]:
    """The unbiased mean and variance, where sample i belongs to replicate i mod `replicates`.

    Each sample alone must have the response's distribution. The replicates weigh alike even if
    some are a sample short, so that their scatter gives the mean's squared error without bias.
    """
    deviations = centred(values)
    means = _replicate_means(deviations, replicates)
    offset = means.mean(axis=-1, keepdims=True)
    squares = (deviations - offset) ** 2
    # Squares about the estimated mean fall short of the variance by that mean's squared error.
    variances = _replicate_means(squares, replicates) + (means - offset) ** 2 / (replicates - 1)
    mean = values[..., 0] - deviations[..., 0] + offset[..., 0]
    # The samples show a long tail more surely than a few replicates do.
    mean_skewness = shape_with_warnings("mean", deviations).skewness
    variance_skewness = shape_with_warnings("variance", squares).skewness
    variance = with_error_bar(variances.mean(axis=-1), variances, skewness=variance_skewness)
    return with_error_bar(mean, means, skewness=mean_skewness), no_lower_than(0.0, variance)


def _replicate_means(values: Array, replicates: int) -> Array:
    rounds, left_over = divmod(values.shape[-1], replicates)
    whole, rest = np.split(values, [rounds * replicates], axis=-1)
    sums = whole.reshape(*values.shape[:-1], rounds, replicates).sum(axis=-2)
    sums[..., :left_over] += rest
    return sums / (rounds + (np.arange(replicates) < left_over))
