"""Stratification: each part of the input space is sampled on its own."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Counts
from estimators.estimate import Estimate
from estimators.linearised import linearised
from estimators.requirements import (
    checked_probabilities,
    independent_parts,
    positive_numbers,
    require_broadcast,
    require_count,
)

FEWEST_IN_A_STRATUM = 2


def stratified(strata: Sequence[ArrayLike], probabilities: ArrayLike | None = None) -> Estimate:
    """Estimate a mean from independent samples within each stratum.

    Args:
        strata: an array of shape (..., its own n) for each stratum, with n of 2 or more.
        probabilities: shape (..., strata), adding up to 1; by default all alike.
    """
    parts = independent_parts("strata", strata, "mean of a stratum")
    shares = checked_probabilities(
        np.full(len(parts), 1 / len(parts)) if probabilities is None else probabilities
    )
    if shares.shape[-1] != len(parts):
        raise ValueError(f"there are {len(parts)} strata, but {shares.shape[-1]} probabilities")
    leading = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    require_broadcast({"strata": leading, "probabilities": shares.shape[:-1]})
    terms = [shares[..., k, None] * part for k, part in enumerate(parts)]
    return linearised("stratified mean", sum(term.mean(axis=-1) for term in terms), *terms)


def stratified_allocation(
    probabilities: ArrayLike, samples: int, deviations: ArrayLike | None = None
) -> Counts:
    """Share out exactly this many samples, with at least two for each stratum.

    The shares are in proportion to the probabilities or, after Neyman, to their products with the
    response's standard `deviations` within the strata. Both have the shape (..., strata).
    """
    shares = checked_probabilities(probabilities)
    require_count("samples", samples, FEWEST_IN_A_STRATUM * shares.shape[-1])
    if deviations is not None:
        spreads = np.atleast_1d(positive_numbers("deviations", deviations, or_zero=True))
        if spreads.shape[-1] != shares.shape[-1]:
            raise ValueError(
                f"there are {shares.shape[-1]} probabilities, but {spreads.shape[-1]} deviations"
            )
        require_broadcast({"probabilities": shares.shape[:-1], "deviations": spreads.shape[:-1]})
        shares = shares * np.where(spreads.any(axis=-1, keepdims=True), spreads, 1.0)

    # If the k largest shares divide what the others' minimum leaves, this is the price of a share.
    largest = np.sort(shares)[..., ::-1].cumsum(axis=-1)
    left = samples - FEWEST_IN_A_STRATUM * np.arange(shares.shape[-1])[::-1]
    ideal = np.maximum(shares * (left / largest).min(axis=-1, keepdims=True), FEWEST_IN_A_STRATUM)
    counts = ideal.astype(np.int64)
    by_remainder = np.argsort(np.argsort(counts - ideal, kind="stable"))
    return counts + (by_remainder < samples - counts.sum(axis=-1, keepdims=True))
