"""Conditional Monte Carlo: sample some of the inputs, and integrate over the others exactly."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import centred
from estimators.estimate import Estimate
from estimators.linearised import linearised, no_lower_than
from estimators.requirements import enough_samples, paired, positive_numbers


def total_variance(means: ArrayLike, variances: ArrayLike) -> Estimate:
    """Estimate a response's variance, without bias, from its conditional means and variances.

    Its mean needs nothing new: that is `mean(means)`.

    Args:
        means: shape (..., n), the response's exact mean given each sample.
        variances: its exact variance given each, of shape (..., n), or one number for all.
    """
    given = enough_samples("means", means, 4, "variance")
    n = given.shape[-1]
    within = positive_numbers("variances", variances, or_zero=True)
    within = within if within.ndim else np.full(n, within)
    given, within = paired(given, "variances", within, "means")
    terms = within + centred(given) ** 2 * (n / (n - 1))
    return no_lower_than(0.0, linearised("variance", terms.mean(axis=-1), terms))
