"""Sums over samples of the solution, and the estimates that they give at each point.

A level samples an upper and a lower function, a and b, on the same ξ. With D = a − b and
Q = a² − b², the levels' means of D add up to the solution's mean μ, and those of Q to its mean
square. To first order, the variance then errs as the mean of Q − 2μD does.
"""

from collections.abc import Sequence

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Moments
from sfem.engine.level import NORMAL_QUANTILE

KINDS_OF_SUM = 5

# The means of D, Q, D², DQ and Q², (KINDS_OF_SUM, values), and the number of samples behind them.
type Means = tuple[Array, int]


def sums_of(upper: Array, lower: Array | None) -> Array:
    """From samples of shape (values, samples)."""
    d = upper if lower is None else upper - lower
    q = d * (upper if lower is None else upper + lower)
    ones = np.ones(d.shape[1])
    products = [np.einsum("vs,vs->v", *pair) for pair in ((d, d), (d, q), (q, q))]
    return np.array([d @ ones, q @ ones, *products])


class SolutionEstimate:
    """`known` are the moments of the lowest level's b. A spread below `noise` is rounding."""

    def __init__(
        self, nominal: Array, noise: float, levels: Sequence[Means], known: Moments | None
    ) -> None:
        self._change, square = np.sum([means[:2] for means, _ in levels], axis=0)
        if known:
            self._change = self._change + known.mean
            square = square + known.mean**2 + known.variance
        self._parts = np.array([self._scatter(*level) / level[1] for level in levels])
        errors = self._parts.sum(axis=0)
        self.mean = nominal + self._change
        self.mean_error, variance_error = np.sqrt(errors)
        # The square of an estimated mean is too large by that estimate's own variance.
        variance = square - self._change**2 + errors[0]

        self.standard_deviation = np.sqrt(np.where(variance > noise**2, variance, 0))
        # The root's slope is infinite at zero, so it is taken one standard error above that.
        root = np.sqrt(np.maximum(variance, variance_error))
        self.standard_deviation_error = variance_error / np.where(root > noise, 2 * root, np.inf)
        self._spread = max(self.standard_deviation.max(), 1000 * noise) or 1.0
        self._size = max(np.abs(self.mean).max(), self._spread)

    def worst(self) -> tuple[Array, Array]:
        """The widest 95% interval over its map's largest value, and the levels' variances there."""
        errors = np.array(
            [self.mean_error / self._size, self.standard_deviation_error / self._spread]
        )
        kind, point = np.unravel_index(errors.argmax(), errors.shape)
        return NORMAL_QUANTILE * errors[kind, point, None], self._parts[:, kind, point, None]

    def difficulty(self, level: Means) -> float:
        """The samples that this level alone would need for a tolerance of 1."""
        of_mean, of_variance = self._scatter(*level)
        spreads = np.maximum(self.standard_deviation, self._spread / 10)
        worst = np.max([of_mean / self._size**2, of_variance / (2 * spreads * self._spread) ** 2])
        return NORMAL_QUANTILE**2 * float(worst)

    def _scatter(self, means: Array, count: int) -> Array:
        """The variances, for one sample, of D and of Q − 2μD."""
        (d, q, dd, dq, qq), mean = means, self._change
        of_mean = dd - d**2
        of_variance = qq - q**2 - 4 * mean * (dq - d * q) + 4 * mean**2 * of_mean
        return np.maximum([of_mean, of_variance], 0) * count / (count - 1)
