"""Both moments from independent replicates of a design, whose own samples are not independent."""

import numpy as np

from estimators.arrays import Array, centred
from estimators.estimate import Estimate
from estimators.linearised import no_lower_than, warn_if_doubtful, with_error_bar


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
    warn_if_doubtful("mean", deviations)
    warn_if_doubtful("variance", squares)
    mean = values[..., 0] - deviations[..., 0] + offset[..., 0]
    return (
        with_error_bar(mean, means),
        no_lower_than(0.0, with_error_bar(variances.mean(axis=-1), variances)),
    )


def _replicate_means(values: Array, replicates: int) -> Array:
    rounds, left_over = divmod(values.shape[-1], replicates)
    whole, rest = np.split(values, [rounds * replicates], axis=-1)
    sums = whole.reshape(*values.shape[:-1], rounds, replicates).sum(axis=-2)
    sums[..., :left_over] += rest
    return sums / (rounds + (np.arange(replicates) < left_over))
