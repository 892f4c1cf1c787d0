"""95% intervals that allow for small, skewed and heavy-tailed samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from estimators.arrays import Array, centred, inner, ratio

# Student's 97.5% quantiles by degrees of freedom. Their logarithm is so smooth in the
# reciprocal of those that one polynomial through these gives all others.
_QUANTILES = {
    1: 12.706204736,
    1.25: 8.027951377,
    1.5: 6.016663104,
    2: 4.302652730,
    3: 3.182446305,
    5: 2.570581836,
    15: 2.131449546,
    np.inf: 1.959963985,
}
_LOG_QUANTILE = np.polyfit(
    [1 / degrees for degrees in _QUANTILES], np.log(list(_QUANTILES.values())), len(_QUANTILES) - 1
)


# n, and of the samples' contributions c to a mean's error: Σc², Σc³, Σc⁴ and the largest c².
type Sums = tuple[int, Array, Array, Array, Array]


class ErrorShape(NamedTuple):
    """The measures of how far an estimator's error is from a normal one of known size."""

    skewness: Array
    degrees_of_freedom: Array  # of its estimated error variance
    largest_share: Array  # of that variance, carried by a single sample


def error_shape(*influences: Array) -> ErrorShape:
    """The shape of the error of a sum of sample means, one for each independent (..., n) array."""
    return shape_of_sums([_sums(influence) for influence in influences])


def shape_of_sums(means: Sequence[Sums]) -> ErrorShape:
    """Returns the shape of the error of a sum of sample means, from each mean's power sums.

    A mean's error variance is itself uncertain, by 2/ν = κ/n − (n − 3)/(n(n − 1)) in relative
    variance for a kurtosis κ. That is ν = n − 1 for normal samples, and fewer for heavy tails.
    Several means combine by the Welch–Satterthwaite formula.
    """
    second = third = uncertainty = largest = np.zeros(())
    for n, variance, cubes, fourth_powers, largest_square in means:
        from_tails = (fourth_powers - variance**2 * (n - 3) / (n * (n - 1))) / 2
        second = second + variance
        third = third + cubes
        uncertainty = uncertainty + np.maximum(from_tails, variance**2 / (n - 1))
        largest = np.maximum(largest, largest_square)
    fewest = min(n for n, *_ in means) - 1
    degrees_of_freedom = np.where(uncertainty > 0, ratio(second**2, uncertainty), fewest)
    return ErrorShape(ratio(third, second**1.5), degrees_of_freedom, ratio(largest, second))


def interval(
    value: ArrayLike, standard_error: ArrayLike, skewness: ArrayLike, degrees_of_freedom: ArrayLike
) -> tuple[Any, Any]:
    """The 95% interval (lo, hi): floats for numbers, and arrays where the arguments broadcast.

    It is Student's interval, stretched on the side of the longer tail by Hall's transformation.
    The other side is not shortened in return, as that transformation would have it: a small
    sample that shows one tail may simply have missed the other.

    Args:
        skewness: of the estimator itself; for a mean, the samples' skewness over √n.
        degrees_of_freedom: of the squared standard error; fewer than 1 count as 1.
    """
    centre, error, skew = (np.asarray(a, np.float64) for a in (value, standard_error, skewness))
    quantile = student_quantile(degrees_of_freedom)
    stretched = np.maximum(quantile, _long_side(quantile, np.abs(skew)))
    low = centre - error * np.where(skew < 0, stretched, quantile)
    high = centre + error * np.where(skew > 0, stretched, quantile)
    return (low, high) if low.ndim else (float(low), float(high))


def student_quantile(degrees_of_freedom: ArrayLike) -> Array:
    """The half-width of Student's 95% interval, in standard errors."""
    return np.exp(np.polyval(_LOG_QUANTILE, 1 / np.maximum(degrees_of_freedom, 1.0)))


def _sums(influence: Array) -> Sums:
    n = influence.shape[-1]
    contributions = centred(influence) / n
    squares = contributions**2
    cubes, fourth_powers = inner(squares, contributions), inner(squares, squares)
    return n, squares.sum(axis=-1), cubes, fourth_powers, squares.max(axis=-1)


def _long_side(quantile: Array, skewness: Array) -> Array:
    """Returns −g⁻¹(−quantile) for Hall's transformation g(T) = T + γT²/3 + γ²T³/27 + γ/6."""
    shifted = quantile + skewness / 6
    root = np.cbrt(1 - skewness * shifted)
    return 3 * shifted / (root**2 + root + 1)
