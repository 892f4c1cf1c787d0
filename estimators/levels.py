"""Multilevel Monte Carlo: many cheap, coarse samples, corrected by fewer and finer ones."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Counts, rounded_up
from estimators.cautions import FEWEST_TRUSTED_SAMPLES
from estimators.estimate import Estimate
from estimators.linearised import linearised
from estimators.requirements import independent_parts, positive_numbers, require_broadcast


def multilevel(levels: Sequence[ArrayLike]) -> Estimate:
    """Estimate the mean of the finest level. Its own bias is not in the error bar.

    Args:
        levels: independent arrays, each of shape (..., its own n). The first holds the coarsest
            response. Each later one holds a finer response less the one before it, both computed
            from the same random input.
    """
    parts = independent_parts("levels", levels, "mean of a level")
    return linearised("multilevel mean", sum(part.mean(axis=-1) for part in parts), *parts)


def multilevel_allocation(
    variances: ArrayLike, costs: ArrayLike, standard_error: ArrayLike
) -> Counts:
    """The samples on each level that reach this standard error at the least cost.

    They are in proportion to √(variance / cost), and at least 20, to show each level's variance.

    Args:
        variances: shape (..., levels), of one sample of each level's array.
        costs: shape (..., levels), of one such sample, in any unit.
        standard_error: shape (...).
    """
    spreads = np.sqrt(np.atleast_1d(positive_numbers("variances", variances, or_zero=True)))
    roots = np.sqrt(np.atleast_1d(positive_numbers("costs", costs)))
    goal = positive_numbers("standard_error", standard_error)
    if spreads.shape[-1] != roots.shape[-1]:
        raise ValueError(f"variances has {spreads.shape[-1]} levels and costs {roots.shape[-1]}")
    require_broadcast(
        {"variances": spreads.shape[:-1], "costs": roots.shape[:-1], "standard_error": goal.shape}
    )
    spreads = spreads / goal[..., None]
    counts = spreads / roots * (spreads * roots).sum(axis=-1, keepdims=True)
    return np.maximum(rounded_up(counts), FEWEST_TRUSTED_SAMPLES)
