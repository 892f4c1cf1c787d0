"""Skewness and kurtosis, with the jackknife's error bars."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, inner, ratio
from estimators.cautions import caution
from estimators.estimate import Estimate
from estimators.intervals import error_shape
from estimators.linearised import no_lower_than, packed, with_error_bar
from estimators.requirements import checked_weights, enough_samples, paired

FEWEST_TRUSTED_DEGREES = 10


def skewness(values: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """Estimate μ₃/σ³, which is 0 for a symmetric response. The bias is O(1/n).

    Args:
        values: shape (..., n), independent samples that are not all equal.
        weights: shape (..., n), the true density over the one that was sampled, up to a factor.
    """
    return _standardised_moment("skewness", 3, values, weights)


def kurtosis(values: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """Estimate μ₄/σ⁴, which is 3 for a normal response. The arguments are those of `skewness`."""
    estimate = _standardised_moment("kurtosis", 4, values, weights)
    value, (low, high) = estimate.value, estimate.interval
    # A sample that misses the tail shows a small error too, so the upper end is on a log scale.
    high = np.maximum(high, value * np.exp(np.minimum(ratio(high - value, value), 50)))
    return no_lower_than(1.0, packed(value, estimate.standard_error, low, high))


def _standardised_moment(
    name: str, order: int, values: ArrayLike, weights: ArrayLike | None
) -> Estimate:
    x = enough_samples("values", values, order + 1, name)
    n = x.shape[-1]
    x, w = paired(x, "weights", np.ones(n) if weights is None else checked_weights(weights))
    w = w / w.max(axis=-1, keepdims=True)
    heaviest = np.take_along_axis(x, w.argmax(axis=-1, keepdims=True), axis=-1)
    x = np.where(w > 0, x - heaviest, 0.0)
    if not x.any(axis=-1).all():
        raise ValueError(f"values is constant, and a constant has no {name}")
    x = x / np.abs(x).max(axis=-1, keepdims=True)
    x = x - (inner(w, x) / w.sum(axis=-1))[..., None]

    terms = [w]
    for _ in range(order):
        terms.append(terms[-1] * x)
    value = _from_power_sums([term.sum(axis=-1) for term in terms])
    without_each = _from_power_sums([_sums_of_the_others(term) for term in terms])
    influence = (1 - n) * centred(without_each)
    caution(
        (error_shape(influence).degrees_of_freedom < FEWEST_TRUSTED_DEGREES)
        & influence.any(axis=-1),
        f"A few samples carry the error of the {name}, so its interval may be too narrow: take "
        "more samples, or draw them further into the tails",
    )
    return with_error_bar(value, influence)


def _sums_of_the_others(terms: Array) -> Array:
    """Returns the leave-one-out sums. Subtracting a dominant term from the total would cancel."""
    sums = np.zeros_like(terms)
    sums[..., 1:] += terms[..., :-1].cumsum(axis=-1)
    sums[..., :-1] += terms[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return sums


def _from_power_sums(sums: list[Array]) -> Array:
    """The highest standardised moment that Σw, Σwx, Σwx², … give; 0 for a constant."""
    mean, second, third, *fourth = (ratio(total, sums[0]) for total in sums[1:])
    variance = second - mean**2
    variance = np.where(variance > 1e-7 * second, variance, 0.0)
    if not fourth:
        return ratio(third - mean * (3 * second - 2 * mean**2), variance * np.sqrt(variance))
    return ratio(fourth[0] - mean * (4 * third - mean * (6 * second - 3 * mean**2)), variance**2)
