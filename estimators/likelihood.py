"""Importance sampling: samples from another density, weighted by their likelihood ratios."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, inner, ratio
from estimators.cautions import caution
from estimators.estimate import Estimate
from estimators.linearised import packed, with_error_bar
from estimators.requirements import checked_weights, enough_samples, paired

FEWEST_TRUSTED_EFFECTIVE_SAMPLES = 10


def importance(values: ArrayLike, weights: ArrayLike, normalise: bool = False) -> Estimate:
    """Estimate a mean under the true density, from independent samples of another.

    If every weighted value is zero, nothing bounds what was missed: the estimate is 0 with an
    infinite error, and a warning.

    Args:
        values: shape (..., n).
        weights: shape (..., n), the true density over the one that was sampled.
        normalise: divide by the weights' mean, as one must if they are known only up to a
            factor. That brings a bias of O(1/n), and spoils the estimate of a rare event.
    """
    x = enough_samples("values", values, 2, "mean")
    x, w = paired(x, "weights", checked_weights(weights))
    if normalise:
        w = w / w.max(axis=-1, keepdims=True)
        w = w / w.mean(axis=-1, keepdims=True)
    terms = w * x
    value, unseen = terms.mean(axis=-1), ~terms.any(axis=-1)
    caution(unseen, "Every weighted value is zero, so nothing bounds the mean: sample elsewhere")
    caution(
        ~unseen & (_effective(w if normalise else terms) < FEWEST_TRUSTED_EFFECTIVE_SAMPLES),
        f"Fewer than {FEWEST_TRUSTED_EFFECTIVE_SAMPLES} samples carry the mean, in effect, so its "
        "interval may be too narrow: take more samples, or draw them from a better density",
    )
    estimate = with_error_bar(value, terms - w * value[..., None] if normalise else terms)
    opening, (low, high) = np.where(unseen, np.inf, 0.0), estimate.interval
    return packed(value, estimate.standard_error + opening, low - opening, high + opening)


def effective_sample_size(weights: ArrayLike) -> Any:
    """Returns Kish's (Σw)² / Σw², from 1 to n: a float, or shape (...) for weights of (..., n).

    For a rare event, give the weights times its indicator: the others do not matter.
    """
    size = _effective(checked_weights(weights))
    return size if size.ndim else float(size)


def _effective(terms: Array) -> Array:
    shares = ratio(np.abs(terms), np.abs(terms).max(axis=-1, keepdims=True))
    return ratio(shares.sum(axis=-1) ** 2, inner(shares, shares))
