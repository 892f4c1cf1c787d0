"""Quantiles, with intervals that assume nothing about the distribution."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, Counts
from estimators.cautions import caution, doubt_about_interval
from estimators.estimate import Estimate
from estimators.intervals import error_shape, student_quantile
from estimators.linearised import packed
from estimators.requirements import (
    checked_weights,
    enough_samples,
    finite_numbers,
    paired,
    require_broadcast,
)


def quantile(
    values: ArrayLike, probability: ArrayLike, weights: ArrayLike | None = None
) -> Estimate:
    """Estimate the level that the response stays at or below with this probability.

    The value and the interval's ends are samples. Where the samples do not reach far enough to
    bound the quantile, that end and the standard error are infinite, with a warning.

    Args:
        values: shape (..., n), independent samples.
        probability: shape (...), strictly between 0 and 1.
        weights: shape (..., n), the true density over the one that was sampled, not rescaled.
            Only those in the nearer tail count: the upper one for a probability from 0.5 up.
    """
    samples = enough_samples("values", values, 2, "quantile")
    share = finite_numbers("probability", probability)
    if (outside := share[(share <= 0) | (share >= 1)]).size:
        raise ValueError(f"probability must lie strictly between 0 and 1, not {outside[0]:g}")
    if weights is not None:
        samples, ratios = paired(samples, "weights", checked_weights(weights))
    require_broadcast({"values": samples.shape[:-1], "probability": share.shape})
    n = samples.shape[-1]
    shape = (*np.broadcast_shapes(samples.shape[:-1], share.shape), n)

    if weights is None:
        ordered = np.sort(samples)
        ranks = np.vectorize(_binomial_ranks, otypes=[np.int64] * 3)(n, share)
    else:
        order = np.argsort(samples)
        ordered, ratios = (np.take_along_axis(a, order, axis=-1) for a in (samples, ratios))
        ranks = _weighted_ranks(np.broadcast_to(ratios, shape), share)
    value, low, high = (
        np.take_along_axis(
            np.broadcast_to(ordered, shape),
            np.broadcast_to(np.clip(rank, 0, n - 1), shape[:-1])[..., None],
            axis=-1,
        )[..., 0]
        for rank in ranks
    )
    low, high = np.where(ranks[1] < 0, -np.inf, low), np.where(ranks[2] >= n, np.inf, high)
    caution(
        np.isinf(low) | np.isinf(high),
        "The quantile may lie beyond the reach of the samples, so its interval is open on that "
        "side: take more samples, or draw them nearer to it",
    )
    return packed(value, (high - low) / (2 * student_quantile(np.inf)), low, high)


def _binomial_ranks(n: int, probability: float) -> tuple[int, int, int]:
    """Returns the ranks, from 0, of the quantile and its interval's ends in the sorted samples.

    The number of samples below the quantile is binomial, whatever their distribution.
    """
    k = np.arange(n)
    steps = np.log((n - k) / (k + 1)) + np.log(probability) - np.log1p(-probability)
    at_most = np.exp(n * np.log1p(-probability) + np.append(0, steps.cumsum())).cumsum()
    low, high = np.searchsorted(at_most, [0.025, 0.975]).tolist()
    middle = int(np.ceil(n * probability * (1 - 1e-15))) - 1
    return middle, min(low - 1, middle), max(high, middle)


def _weighted_ranks(ratios: Array, probability: Array) -> tuple[Counts, Counts, Counts]:
    """Returns the ranks of a weighted quantile and its interval's ends, by Woodruff's method."""
    n, is_upper = ratios.shape[-1], probability >= 0.5
    tail = np.minimum(probability, 1 - probability)
    inwards = np.where(is_upper[..., None], ratios[..., ::-1], ratios) / tail[..., None]
    reached = inwards.cumsum(axis=-1) / n  # 1 at the quantile

    def rank(mass: Array) -> Counts:
        return np.sum(reached < mass[..., None], axis=-1)

    middle = rank(np.ones(()))
    # A sample that outweighs the whole tail opens the interval, however much it weighs.
    terms = np.minimum(inwards, 2 * n) * (np.arange(n) <= middle[..., None])
    shape = error_shape(terms)
    margin = student_quantile(shape.degrees_of_freedom) * terms.std(axis=-1, ddof=1) / np.sqrt(n)
    outer, inner = rank(1 - margin) - 1, rank(1 + margin)
    doubtful, reason = doubt_about_interval("quantile", n, shape)
    caution(doubtful & (outer >= 0) & (inner < n), reason)
    return (
        np.where(is_upper, n - 1 - middle, middle),
        np.where(is_upper, n - 1 - inner, outer),
        np.where(is_upper, n - 1 - outer, inner),
    )
