"""The mean of a correlated series, from batches so long that they are nearly independent."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, inner, ratio
from estimators.cautions import caution
from estimators.estimate import Estimate
from estimators.linearised import with_error_bar
from estimators.requirements import enough_samples, require_count

# The check for correlation looks at pieces of batches, since there are more of those.
PIECES = 8
LARGEST_TRUSTED_CORRELATION = 0.6


def batch_means(series: ArrayLike, batches: int = 20) -> Estimate:
    """Estimate the long-run mean of a stationary series. Cut off its warm-up first.

    Args:
        series: shape (..., n), at equal steps. The first n mod `batches` are left out.
        batches: fewer are longer, and safer against correlation, but widen the interval.

    Warns:
        EstimateWarning: if the batches seem too short for the series' memory.
    """
    require_count("batches", batches, 2)
    x = enough_samples("series", series, batches, f"mean of {batches} batches")

    def means(count: int) -> Array:
        return x[..., x.shape[-1] % count :].reshape(*x.shape[:-1], count, -1).mean(axis=-1)

    pieces = centred(means(min(PIECES * batches, x.shape[-1])))
    pieces = ratio(pieces, np.abs(pieces).max(axis=-1, keepdims=True))
    correlation = ratio(inner(pieces[..., 1:], pieces[..., :-1]), inner(pieces, pieces))
    caution(
        correlation > LARGEST_TRUSTED_CORRELATION,
        "The series drifts, or stays correlated for much of a batch, so the interval may be too "
        "narrow: cut off its warm-up, run it for longer, or take fewer batches",
    )
    whole = means(batches)
    return with_error_bar(whole.mean(axis=-1), whole)
