"""The grid of thresholds on which a distribution function is estimated."""

import numpy as np
from scipy.special import exprel, ndtr

from sfem.core.arrays import Array

REACH, STEP = 7.5, 0.03
SCORES = np.linspace(-REACH, REACH, round(2 * REACH / STEP) + 1)
ANCHOR = 1.3  # the normal score of the two outer quantiles that the grid is fitted to
MOST_SKEW, BELIEVED_SKEW = 2.5, 0.8


def thresholds(values: Array, weights: Array, scores: Array = SCORES) -> Array:
    """Levels at about these normal scores, by a shifted lognormal with far wider tails.

    Any rising grid would serve. On this one the distribution is nearly normal, so that one step
    and one bandwidth suit all of it.
    """
    order = np.argsort(values)
    shares = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    low, middle, high = np.interp(ndtr([-ANCHOR, 0, ANCHOR]), shares, values[order])
    skew = np.log((high - middle) / (middle - low)) / ANCHOR if low < middle < high else 0.0
    skew = BELIEVED_SKEW * np.clip(skew, -MOST_SKEW, MOST_SKEW)
    width = (high - low) or np.ptp(values) or abs(middle) or 1.0
    spread = width / (ANCHOR * (exprel(skew * ANCHOR) + exprel(-skew * ANCHOR)))
    return middle + spread * (scores * exprel(skew * scores) + 0.002 * np.sinh(1.5 * scores))
